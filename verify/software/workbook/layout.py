"""Which cells of a workbook take a case's lists, and which give its results: the option --cells."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from fitproof.derive.errors import InputError
from fitproof.formats.workbook.areas import Area, Cell
from fitproof.formats.workbook.contents import Contents
from fitproof.numeric.numbers.exact import shown

Cells = str | Sequence[str] | Mapping[str, str]

EXAMPLE = "x=B4:B203,y=C4:C203,a=F1,b=F2"
# The lists that have an entry for each point.
POINTS = ("x", "y", "u_x", "u_y", "cov_xy", "group")
# The lists of readings, each with the results that are numbered like it, as in x(1).
READINGS = {
    "predict": ("x", "u_x"),
    "evaluate": ("y", "u_y"),
    "at": ("bias", "U_corrected", "U_uncorrected"),
}
NUMBERED = re.compile(r"(.+)\((\d+)\)")
# Results that a message need not offer: further readings, variances and other covariances.
_UNUSUAL = re.compile(r".+\((?!1\))\d+\)|cov\((\w+),\1\)|cov_.+")
_INPUTS = (*POINTS, *READINGS, "u_predict", "u_evaluate")
_MOST_CELLS = 100_000
# A comma separates entries, unless it is within brackets or within a sheet's quoted name.
_ENTRY = re.compile(r"(?:'[^']*'|\([^()]*\)|[^,;\n])+")
_OTHER_NAMES = {
    "intercept": "a",
    "slope": "b",
    "uintercept": "ua",
    "uslope": "ub",
    "chi2": "chisquared",
    "chisq": "chisquared",
    "predictions": "x1",
    "upredictions": "ux1",
    "evaluations": "y1",
    "uevaluations": "uy1",
}


def spelling(name: str) -> str:
    """What u(a), u_a and U(A) have in common."""
    plain = re.sub(r"[\W_]", "", name).casefold()
    return _OTHER_NAMES.get(plain, plain)


def respelt(name: str, known: Collection[str]) -> str | None:
    alike = [one for one in known if spelling(one) == spelling(name)]
    return name if name in known else alike[0] if len(alike) == 1 else None


def reading_of(name: str) -> str | None:
    """The list of readings that an input is, or whose uncertainties it holds."""
    return name.removeprefix("u_") if name.removeprefix("u_") in READINGS else None


def _entries(cells: Cells) -> Iterator[tuple[str, str]]:
    if isinstance(cells, Mapping):
        yield from ((str(name).strip(), str(text).strip()) for name, text in cells.items())
        return
    texts = [cells] if isinstance(cells, str) else cells
    if not isinstance(texts, Sequence) or not all(isinstance(text, str) for text in texts):
        raise InputError(f"cells is {shown(cells)}. Give a mapping, or a text like {EXAMPLE}.")
    for entry in filter(str.strip, _ENTRY.findall(",".join(texts))):
        name, _, text = map(str.strip, entry.partition("="))
        if not name or not text:
            raise InputError(f"--cells has {shown(entry)}. Give NAME=RANGE, as in {EXAMPLE}.")
        yield name, text


def _area(name: str, text: str, contents: Contents) -> Area:
    if not (area := contents.area(text, contents.first_sheet)):
        raise InputError(
            f"--cells gives {name} as {shown(text)}, which is no cell or range of {contents.name}. "
            "Write it like F1, B4:B203 or 'My data'!B4:B203."
        )
    if area.first.sheet not in contents.titles:
        raise InputError(
            f"--cells gives {name} on the sheet {shown(area.first.sheet)}, which {contents.name} "
            f"does not have. Choose from {', '.join(map(shown, contents.titles[:20]))}."
        )
    if min(area.height, area.width) > 1:
        raise InputError(
            f"the range of {name}, {area}, has {area.height} rows and {area.width} columns. "
            "Give one column or one row."
        )
    if area.size > _MOST_CELLS:
        raise InputError(
            f"the range of {name}, {area}, has more than {_MOST_CELLS} cells. "
            "Give the first and the last cell that are meant for data, like B4:B203."
        )
    return area


def named_areas(cells: Cells, contents: Contents) -> dict[str, Area]:
    """Inputs get the protocol's names. Results stay as they were spelt."""
    areas: dict[str, Area] = {}
    for given, text in _entries(cells):
        if (name := respelt(given, _INPUTS) or given) in areas:
            raise InputError(f"--cells gives {name} twice. Remove one.")
        areas[name] = _area(name, text, contents)
    for (one, first), (other, second) in combinations(areas.items(), 2):
        if first.overlaps(second):
            raise InputError(
                f"the cells of {one}, {first}, overlap those of {other}, {second}. Correct one."
            )
    if "y" not in areas:
        raise InputError(f"--cells gives no range for y. Write it like {EXAMPLE}.")
    return areas


def _results(name: str, area: Area, known: Collection[str]) -> dict[str, Cell]:
    """A range goes on counting: x(1) in H4:H6 means x(1), x(2) and x(3)."""
    if not (quantity := respelt(name, known)):
        usual = [one for one in known if not _UNUSUAL.fullmatch(one)]
        raise InputError(
            f"--cells has {shown(name)}, which is no input or result of these cases. The inputs "
            f"are {', '.join(_INPUTS)}, and the results {', '.join(usual[:24])}."
        )
    if match := NUMBERED.fullmatch(quantity):
        return {f"{match[1]}({k})": cell for k, cell in enumerate(area.cells(), int(match[2]))}
    if area.size > 1:
        raise InputError(f"{name} is one number, but {area} has {area.size} cells. Give one cell.")
    return {quantity: area.first}


@dataclass(frozen=True)
class Layout:
    inputs: dict[str, Area]
    results: dict[str, Cell]

    @staticmethod
    def of(
        areas: Mapping[str, Area], columns: Collection[str], quantities: Collection[str]
    ) -> "Layout":
        """`columns` are the cases' further variables, and `quantities` their results."""
        inputs = {name: area for name, area in areas.items() if name in (*_INPUTS, *columns)}
        results: dict[str, Cell] = {}
        for name in (name for name in areas if name not in inputs):
            found = _results(name, areas[name], quantities)
            if twice := found.keys() & results.keys():
                raise InputError(f"--cells gives {min(twice)} twice. Remove one.")
            results |= found
        if not results:
            raise InputError(f"--cells gives no result cell. Write it like {EXAMPLE}.")
        layout = Layout(inputs, results)
        layout._check_lengths()
        return layout

    def _check_lengths(self) -> None:
        for name, area in self.inputs.items():
            if (main := reading_of(name) or "y") not in self.inputs:
                raise InputError(f"--cells gives {name}, but no cells for {main}. Add them.")
            if area.size != (other := self.inputs[main]).size:
                raise InputError(
                    f"the range of {name}, {area}, has {area.size} cells, but that of {main}, "
                    f"{other}, has {other.size}. Give ranges of one length."
                )
        for name, (first, *_) in READINGS.items():
            numbered = self.numbered(name)
            if numbered and name not in self.inputs:
                raise InputError(
                    f"--cells gives the result {min(numbered)}, but no cells for its input. "
                    f"Add {name}=RANGE."
                )
            if name in self.inputs and not numbered:
                raise InputError(
                    f"--cells gives {name}, but no cells for its results. Add {first}(1)=RANGE."
                )
            if numbered and max(numbered.values()) > self.inputs[name].size:
                raise InputError(
                    f"--cells gives more results than {name}, {self.inputs[name]}, has cells. "
                    "Give ranges of one length."
                )

    def numbered(self, reading: str) -> dict[str, int]:
        """The results that belong to a list of readings, each with its number."""
        matches = filter(None, map(NUMBERED.fullmatch, self.results))
        return {match[0]: int(match[2]) for match in matches if match[1] in READINGS[reading]}

    @property
    def capacity(self) -> int:
        """The most points that the ranges hold."""
        return self.inputs["y"].size

    @property
    def point_ranges(self) -> dict[str, Area]:
        return {name: area for name, area in self.inputs.items() if not reading_of(name)}

    @property
    def input_cells(self) -> list[Cell]:
        return [cell for area in self.inputs.values() for cell in area.cells()]

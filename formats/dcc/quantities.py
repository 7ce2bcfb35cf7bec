"""A quantity of a certificate's table: its values in each unit, and their uncertainties."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from fitproof.derive.errors import InputError
from fitproof.formats.dcc.document import NAMESPACES, SI, Element, find_all, names_of, text_of
from fitproof.formats.dcc.units import ratio, readable
from fitproof.formats.read.tables.stated_uncertainties import is_number, multiplier
from fitproof.numeric.numbers.exact import shown

_REAL = ("si:realListXMLList", "si:realList", "si:real")
_LISTED = "si:list/si:realListXMLList", "si:list/si:realList"
# The names of D-SI 2.1 and of 2.2.
_EXPANDED, _STANDARD = ("uncertainty", "valueExpandedMU"), ("standardUnc", "valueStandardMU")
_MAX_UNIT = 100


def _within(element: Element, *names: str) -> Element | None:
    """The first element of one of these names, or of its list form, at any depth."""
    tags = [f"{{{SI}}}{name}{form}" for name in names for form in ("", "XMLList")]
    return next(element.iter(*tags), None)


@dataclass(frozen=True)
class _Run:
    """An si:realListXMLList or an si:real. `shared` is what its si:realList states for all."""

    element: Element
    shared: Sequence[Element]
    file: str

    def find(self, *names: str) -> Element | None:
        found = (_within(place, *names) for place in (self.element, *self.shared))
        return next((one for one in found if one is not None), None)

    @property
    def count(self) -> int:
        values = _within(self.element, "value")
        return 0 if values is None else len(text_of(values).split())

    def place(self, element: Element) -> str:
        return (
            f"si:{str(element.tag).partition('}')[2]} in line {element.sourceline} of {self.file}"
        )

    def entries(self, *names: str) -> list[str]:
        """One for each value. A list of one entry holds for all."""
        if (element := self.find(*names)) is None or not (text := text_of(element)):
            raise InputError(f"{self.place(self.element)} has no {names[0]}. Add it.")
        entries, count = text.split() if "XMLList" in str(element.tag) else [text], self.count
        if len(entries) not in (1, count):
            raise InputError(
                f"{self.place(element)} has {len(entries)} entries for {count} values. It needs "
                "one for each, or one for all."
            )
        return entries * (count // len(entries))

    def numbers(self, *names: str, least: int | None = None) -> list[str]:
        entries = self.entries(*names)
        for entry in dict.fromkeys(entries):
            if not is_number(entry) or (least is not None and not least <= float(entry) < 1e300):
                element = self.find(*names)
                assert element is not None
                rule = "" if least is None else f" of at least {least}"
                raise InputError(
                    f"entry {entries.index(entry) + 1} of {self.place(element)} is {shown(entry)}. "
                    f"It must be a number{rule}, with a decimal point and spaces between entries."
                )
        return entries

    def uncertainties(self) -> tuple[list[str], list[str]]:
        """The standard uncertainties, u = U / k, and any coverage factors k."""
        own = _Run(self.element, (), self.file)
        run = self if own.find(*_EXPANDED, *_STANDARD) is None else own
        if run.find(*_EXPANDED) is None:
            return run.numbers(*_STANDARD, least=0), []
        expanded, factors = run.numbers(*_EXPANDED, least=0), run.numbers("coverageFactor", least=1)
        divide = {k: multiplier(1 / Fraction(k)) for k in factors}
        return [divide[k](size) for size, k in zip(expanded, factors, strict=True)], factors


@dataclass(frozen=True)
class Series:
    """A quantity's values in one unit, which is that of the first."""

    runs: Sequence[_Run]

    @property
    def unit(self) -> str:
        run = self.runs[0]
        if len(unit := readable(run.entries("unit", "listUnit")[0])) > _MAX_UNIT:
            raise InputError(f"the unit of {run.place(run.element)} is too long. Correct it.")
        return unit

    @property
    def count(self) -> int:
        return sum(run.count for run in self.runs)

    @property
    def lines(self) -> list[int]:
        return [run.element.sourceline or 0 for run in self.runs for _ in range(run.count)]

    @property
    def has_uncertainties(self) -> bool:
        return any(run.find(*_EXPANDED, *_STANDARD) is not None for run in self.runs)

    @property
    def has_covariance(self) -> bool:
        return any(run.find("covarianceMatrix") is not None for run in self.runs)

    def _converted(self, run: _Run, cells: Sequence[str], unit: str, is_value: bool) -> list[str]:
        units, convert = run.entries("unit", "listUnit"), {}
        for written in dict.fromkeys(units):
            factor = ratio(own := readable(written), unit)
            # A value in degrees Celsius has another zero, which a difference has not.
            if factor is None or (is_value and own != unit and "\u00b0C" in (own, unit)):
                raise InputError(
                    f"{run.place(run.element)} has {shown(own)} in a column of {shown(unit)}. Give "
                    "all its values in one unit."
                )
            convert[written] = str if factor == 1 else multiplier(factor)
        return [convert[written](cell) for written, cell in zip(units, cells, strict=True)]

    def values(self) -> list[str]:
        unit = self.unit
        parts = (self._converted(run, run.numbers("value"), unit, True) for run in self.runs)
        return [cell for part in parts for cell in part]

    def uncertainties(self, unit: str) -> tuple[list[str], list[str]]:
        """The standard uncertainties in `unit`, and the different coverage factors."""
        cells, factors = [], []
        for run in self.runs:
            standard, own = run.uncertainties()
            cells += self._converted(run, standard, unit, False)
            factors += own
        return cells, list(dict.fromkeys(factors))


@dataclass(frozen=True)
class Quantity:
    """A column. `series` has one entry for each unit of an si:hybrid."""

    names: Sequence[str]
    ref_types: Sequence[str]
    series: Sequence[Series]
    has_relative_uncertainty: bool

    @property
    def count(self) -> int:
        return self.series[0].count

    def is_a(self, *kinds: str) -> bool:
        """Whether a refType, whatever its namespace, is one of these."""
        return any(ref_type.rpartition("_")[2] in kinds for ref_type in self.ref_types)


def _runs(element: Element, file: str) -> list[_Run]:
    reals = find_all(element, "si:real")
    shared = [child for child in find_all(element, "si:*") if child.tag != f"{{{SI}}}real"]
    return [_Run(real, shared, file) for real in reals] or [_Run(element, (), file)]


def _alternatives(quantity: Element, file: str) -> list[list[_Run]]:
    hybrid = quantity.find("si:hybrid", NAMESPACES)
    paths = (*_REAL, *_LISTED)
    if hybrid is not None:
        return [_runs(found, file) for path in paths for found in find_all(hybrid, path)]
    found = [element for path in paths for element in find_all(quantity, path)]
    # The members of an si:list need not be one quantity.
    return [_runs(found[0], file)] if len(found) == 1 else []


def read_quantity(cells: Sequence[Element], file: str) -> Quantity | None:
    """From one dcc:quantity, or from one in each row of a table. None without real values."""
    first, rows = cells[0], [_alternatives(cell, file) for cell in cells]
    series = [Series([run for runs in alike for run in runs]) for alike in zip(*rows, strict=False)]
    if not series or not all(run.count for one in series for run in one.runs):
        return None
    labels = list(map(text_of, find_all(first, "si:*/si:label")))
    return Quantity(
        list(filter(None, (*names_of(first), *labels, first.get("id", "")))),
        first.get("refType", "").split(),
        series,
        bool(find_all(first, "dcc:relativeUncertainty")),
    )

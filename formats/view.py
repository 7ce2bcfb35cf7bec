"""A result as headings, sentences and tables of text. The terminal and the report both show it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from fitproof.formats.gum import Range, round_together
from fitproof.numeric.problem import ANNEX_C, METHODS, Problem
from fitproof.numeric.result import Certificate, Result
from fitproof.numeric.tree import Path, follow

# Larger joint covariances are left to the JSON.
_MAX_JOINT_SHOWN = 6
_SCALES = {
    "known": "the uncertainties are taken as given",
    "estimated": "covariances are multiplied by chi-squared / dof (E.8)",
    "inflated": "covariances are multiplied by chi-squared / (dof - 2) (E.10)",
}
_COVARIANCES = {
    "covariance": "linearised (ISO/TS 28037)",
    "covariance_propagated": "propagated (S U S')",
    "covariance_hessian": "from the Hessian",
}


@dataclass(frozen=True)
class Section:
    heading: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    note: str = ""


def short(value: float) -> str:
    return f"{value + 0.0:.10g}"


class View:
    def __init__(self, problem: Problem, result: Result[Any]) -> None:
        self.problem, self.result = problem, result
        self.certificate = result if isinstance(result, Certificate) else None
        self.enclosures = self.certificate.enclosures if self.certificate else None

    def _at(self, path: Path) -> Any:
        return follow(vars(self.result), path)

    def _range(self, path: Path) -> Range:
        ends = follow(self.enclosures, path) if self.enclosures else [self._at(path)] * 2
        return Decimal(ends[0]), Decimal(ends[1])

    def full(self, *path: str | int) -> str:
        """Every certified digit, or ten of a float. A value that may be zero shows its bound."""
        value = self._at(path)
        if not isinstance(value, str):
            return short(value)
        bound = self._range(path)[1]
        return f"0 +/- {bound:e}" if value == "0" and bound else value

    def _rounded(self, value: Path, u: Path) -> tuple[str, str]:
        pair = round_together(self._range(value), self._range(u))
        return pair or (self.full(*value), self.full(*u))

    @property
    def method(self) -> str:
        clause = self.result.clause
        return (
            f"y = a + b x through {self.problem.points} points, by "
            f"{METHODS[self.result.method][0]} (ISO/TS 28037, "
            f"{clause if clause == ANNEX_C else f'clause {clause}'})"
        )

    @property
    def status(self) -> tuple[str, str]:
        """A word, and its explanation."""
        if not (certificate := self.certificate):
            return "NOT PROVED", "computed in float64. `fitproof certify` proves the digits."
        if certificate.status != "proved":
            return "UNDECIDED", f"{certificate.reason}."
        how = "exact rational arithmetic" if certificate.proof == "exact" else "a Krawczyk test"
        return "PROVED", (
            f"{certificate.digits} significant digits, by {how}, and confirmed by mpmath. "
            f"The minimum is {certificate.minimum}."
        )

    @property
    def test(self) -> tuple[str, str]:
        """The verdict of the chi-squared test, and its explanation."""
        result, outcome = self.result, self.result.chi_squared_test["verdict"]
        observed = f"chi-squared = {self._few('chi_squared')} with {result.dof} degrees of freedom"
        if outcome == "not applicable":
            why = "the scale comes from it (E.4)" if result.dof else "any two points fit a line"
            return "NOT TESTED", f"{observed}; there is no test, since {why}."
        relation = "exceeds" if outcome == "rejected" else "does not exceed"
        quantile = self._few("chi_squared_test", "quantile")
        return outcome.upper(), f"{observed} {relation} its 95 % quantile, {quantile}."

    def _few(self, *path: str | int) -> str:
        low, high = (f"{end:.5g}" for end in self._range(path))
        if not self.certificate:
            return f"{self._at(path):.5g}"
        return low if low == high and len(low) <= len(self._at(path)) else self.full(*path)

    @property
    def scale(self) -> str:
        return f"Scale '{self.result.scale}': {_SCALES[self.result.scale]}."

    def label(self, name: str, axis: str) -> str:
        unit = self.problem.units.get(axis)
        return f"{name} [{unit}]" if unit else name

    def _parameters(self) -> Section:
        x, y = (self.problem.units.get(axis, "") for axis in "xy")
        top, bottom = (f"({u})" if any(mark in u for mark in " /*") else u for u in (y, x))
        units = {"a": y, "b": f"{top or 1}/{bottom}" if x else y}
        rows = [
            [
                f"{name} [{units[name]}]" if units[name] else name,
                *self._rounded(("parameters", name), ("uncertainties", name)),
            ]
            for name in self.result.parameters
        ]
        return Section("Result", ["parameter", "value", "standard uncertainty"], rows, self.scale)

    def _uses(self) -> Iterator[tuple[str, str, str, str]]:
        for use in (
            ("predictions", "Prediction (11.1)", "y", "x"),
            ("evaluations", "Forward evaluation (11.2)", "x", "y"),
        ):
            if getattr(self.result, use[0]):
                yield use

    def rounded_sections(self) -> list[Section]:
        """Values and uncertainties as a laboratory would quote them."""
        sections = [self._parameters()]
        for key, heading, given, wanted in self._uses():
            header = [self.label(n, v) for v in (given, wanted) for n in (v, f"u({v})")]
            rows = [
                [
                    *(echo(estimate[name]) for name in (given, f"u_{given}")),
                    *self._rounded((key, k, wanted), (key, k, f"u_{wanted}")),
                    "extrapolated" * estimate["extrapolated"],
                ]
                for k, estimate in enumerate(getattr(self.result, key))
            ]
            sections.append(Section(heading, [*header, ""], rows))
        return sections

    def _named_numbers(self) -> Iterator[tuple[str, Path]]:
        result = self.result
        yield from ((name, ("parameters", name)) for name in result.parameters)
        yield from ((f"u({name})", ("uncertainties", name)) for name in result.parameters)
        yield "chi-squared", ("chi_squared",)
        if result.chi_squared_test["quantile"] is not None:
            yield "its 95 % quantile", ("chi_squared_test", "quantile")
        if result.scale != "known":
            yield "scale factor", ("scale_factor",)
        for key, _, given, wanted in self._uses():
            for k, estimate in enumerate(getattr(result, key)):
                at = f"at {given} = {echo(estimate[given])}"
                yield f"{wanted} {at}", (key, k, wanted)
                yield f"u({wanted}) {at}", (key, k, f"u_{wanted}")
        for k, other in enumerate(result.other_minima):
            for name in other["parameters"]:
                yield f"minimum {k + 2}: {name}", ("other_minima", k, "parameters", name)
            yield f"minimum {k + 2}: chi-squared", ("other_minima", k, "chi_squared")

    def _covariances(self) -> Section:
        names = list(self.result.parameters)
        entries = [(i, j) for i in range(len(names)) for j in range(i, len(names))]
        same = all(getattr(self.result, key) == self.result.covariance for key in _COVARIANCES)
        rows = [
            [
                ("all three definitions" if same else kind) * (i == j == 0),
                f"u^2({names[i]})" if i == j else f"cov({names[i]}, {names[j]})",
                self.full(key, i, j),
            ]
            for key, kind in list(_COVARIANCES.items())[: 1 if same else None]
            for i, j in entries
        ]
        return Section("Covariance of the parameters", rows=rows)

    def full_sections(self) -> list[Section]:
        kind = "Certified digits" if self.enclosures else "More digits, not proved"
        rows = [[name, self.full(*path)] for name, path in self._named_numbers()]
        sections = [Section(kind, rows=rows), self._covariances()]
        for key, _, _, wanted in self._uses():
            if 1 < (n := len(getattr(self.result, key))) <= _MAX_JOINT_SHOWN:
                rows = [
                    [f"cov({wanted}{i + 1}, {wanted}{j + 1})", self.full(f"{key}_covariance", i, j)]
                    for i in range(n)
                    for j in range(i + 1, n)
                ]
                sections.append(Section(f"Covariance between the {key}", rows=rows))
        if self.certificate and (counts := self.certificate.float64_digits):
            rows = [[key, str(count)] for key, count in counts.items() if count is not None]
            sections.append(Section("Digits that the float64 path got right", rows=rows))
        return sections

    def step_sections(self) -> Iterator[Section]:
        for step in self.result.steps or ():
            heading = f"Steps in float64, {step['clause']}, {step['name']}"
            if columns := step["columns"]:
                rows = [list(map(short, row)) for row in zip(*columns.values(), strict=True)]
                yield Section(heading, list(columns), rows)
            if values := step["values"]:
                yield Section("", rows=[[name, short(value)] for name, value in values.items()])
            for name, matrix in step["matrices"].items():
                yield Section(f"{heading}: {name}", rows=[list(map(short, row)) for row in matrix])


def echo(value: str | float) -> str:
    """An input as it was typed; one that came from a float in its shortest form."""
    if isinstance(value, str) and (
        "/" in value or len(value) < 20 or Decimal(value) != float(value)
    ):
        return value
    return repr(float(value)).removesuffix(".0")

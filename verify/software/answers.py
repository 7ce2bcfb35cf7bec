"""A program's result and the right one, both as named quantities such as b, u(b) and cov(a,b)."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Context, Decimal
from fractions import Fraction
from itertools import product
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from fitproof.formats.read.row_order import stated_key
from fitproof.numeric.numbers.exact import DECIMAL, MAX_CHARACTERS, shown
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.problem.problem import COVARIANCES, ESTIMATORS, Problem
from fitproof.numeric.problem.quantities import USES
from fitproof.numeric.problem.weights import RULES

Answer = dict[str, Decimal]

_PREFIXES = dict(zip(COVARIANCES, ("cov", "cov_propagated", "cov_hessian"), strict=True))
_LARGEST_EXPONENT = 400


class UnreadableError(Exception):
    """The program's document is no result. The message is the finding."""


def number(value: object, name: str) -> Decimal:
    """A float is taken in its shortest form, which shows the digits that the program meant."""
    if isinstance(value, Real) and not isinstance(value, bool | int):
        # NumPy prints a float32 with its own few digits.
        value = str(value) if isinstance(value, np.floating) else repr(float(value))
    if isinstance(value, int) and value.bit_length() > 1000:
        raise UnreadableError(f"gave {name} beyond the range of float64")
    text = str(value).strip() if isinstance(value, str | int | Decimal) else ""
    if len(text) > MAX_CHARACTERS or not (match := DECIMAL.fullmatch(text)):
        raise UnreadableError(
            f"gave {shown(text or value)} for {name}, which is not a finite number"
        )
    if len(match[2] or "") > 8 or abs(Decimal(text).adjusted()) > _LARGEST_EXPONENT:
        raise UnreadableError(f"gave {name} beyond the range of float64")
    return Decimal(text)


def by_name(values: Any, key: str, names: Sequence[str]) -> Mapping[str, object]:
    if isinstance(values, Mapping):
        if unknown := [name for name in values if name not in names]:
            raise UnreadableError(
                f"gave {key} for {shown(unknown[0])}, but the model has {', '.join(names)}"
            )
        return values
    is_list = isinstance(values, list | tuple | np.ndarray) and np.ndim(values) > 0
    if not is_list or len(values) != len(names):
        raise UnreadableError(f"gave {key} that are not one for each of {', '.join(names)}")
    return dict(zip(names, values, strict=True))


def _entries(document: Mapping[str, Any], names: Sequence[str]) -> Iterator[tuple[str, object]]:
    def given(key: str) -> bool:
        value = document.get(key)
        return value is not None and not (isinstance(value, list | tuple | dict) and not value)

    for key, label in (("parameters", "{}"), ("uncertainties", "u({})")):
        if given(key):
            yield from ((label.format(n), v) for n, v in by_name(document[key], key, names).items())
    # A matrix follows the order of the program's own parameters, if it names them all.
    own = document.get("parameters")
    order = list(own) if isinstance(own, Mapping) and len(own) == len(names) else names
    for key in filter(given, COVARIANCES):
        for p, row in by_name(document[key], f"rows of {key}", order).items():
            entries = by_name(row, f"entries of {key}", order).items()
            yield from ((f"{_PREFIXES[key]}({p},{q})", value) for q, value in entries)
    yield from ((key, document.get(key)) for key in ("chi_squared", "dof"))


def read_answer(document: object, names: Sequence[str]) -> Answer:
    """A key that is left out, null or empty is not reported. Raises UnreadableError."""
    if not isinstance(document, Mapping):
        raise UnreadableError(f"gave {shown(document)}, which is not an object with named results")
    try:
        return {name: number(v, name) for name, v in _entries(document, names) if v is not None}
    except ValueError:
        raise UnreadableError("gave lists of uneven shape") from None


def read_estimates(
    document: Mapping[str, Any], key: str, axis: str, count: int
) -> dict[str, object]:
    """x(k) and u_x(k) from `predictions`, or y(k) and u_y(k) from `evaluations`, as given."""
    entries = document.get(key)
    entries = entries.tolist() if isinstance(entries, np.ndarray) else entries
    # Some languages write a list of one as its entry.
    entries = [entries] if isinstance(entries, Mapping) and entries and count == 1 else entries
    if entries is None or (isinstance(entries, list | tuple | dict) and not entries):
        return {}
    is_list = isinstance(entries, list | tuple)
    if not is_list or not all(entry is None or isinstance(entry, Mapping) for entry in entries):
        raise UnreadableError(
            f'gave {key} that are not a list of objects with "{axis}", "u_{axis}"'
        )
    if len(entries) != count:
        raise UnreadableError(f"gave {len(entries)} {key}, but was asked for {count}")
    rows = enumerate(entries, 1)
    return {f"{n}({k})": row.get(n) for k, row in rows if row for n in (axis, f"u_{axis}")}


# From chi-squared, the degrees of freedom and the number of points, to a covariance's factor.
Scale = Callable[[Fraction, int, int], Fraction]
SCALES: dict[str, Scale] = {
    "scale-known": lambda chi2, dof, m: Fraction(1),
    "scale-estimated": lambda chi2, dof, m: chi2 / dof,
    "scale-inflated": lambda chi2, dof, m: chi2 / max(dof - 2, 0),
    "scale-birge": lambda chi2, dof, m: max(chi2 / dof, Fraction(1)),
    "dof-points": lambda chi2, dof, m: chi2 / m,
    "dof-points-less-1": lambda chi2, dof, m: chi2 / (m - 1),
}
COVARIANCE_KINDS = {"covariance-propagated": COVARIANCES[1], "covariance-hessian": COVARIANCES[2]}
# fitproof's own choices where uncertainties are stated. They may be declared like the others.
LINEARISED, KNOWN = "covariance-linearised", "scale-known"
# The estimators that a program may declare, each with the keywords of `fit` that choose it.
DECLARED_ESTIMATORS: dict[str, dict[str, str]] = {
    **{name: {"method": name} for name in ESTIMATORS},
    "reweighting": {"method": "reweighted"},
    **{f"weights-{rule}": {"weights": rule} for rule in RULES},
}
REDUCED = "reduced-chi-squared"
# A program that weights wrongly may still propagate the stated uncertainties through its fit.
STATED = "covariance-propagated, stated"


class Expected(NamedTuple):
    """`unit` is the standard uncertainty that an error is measured against."""

    value: Fraction
    unit: Fraction


def root(value: Fraction) -> Fraction:
    context = Context(40)
    return Fraction(context.sqrt(context.divide(max(value.numerator, 0), value.denominator)))


def _fraction(value: str | float) -> Fraction:
    return Fraction(Decimal(value))


class Reading(NamedTuple):
    """The `value` that a fit gives for a reading, which is `given` with the uncertainty `u_given`.

    The value has `sensitivities` to the parameters, and `slope` to the reading. `variances` are
    what the stated and the propagated covariance of the parameters bring to it.
    """

    given: Fraction
    u_given: Fraction
    value: Fraction
    sensitivities: tuple[Fraction, ...]
    slope: Fraction
    variances: tuple[Fraction, ...]


def _readings(result: Mapping[str, Any], problem: Problem) -> Iterator[tuple[str, Reading]]:
    """A reading that the curve meets more than once, or never, has no value to judge by."""
    for key, name, axis, wanted in USES:
        given, u = getattr(problem, name), getattr(problem, f"u_{name}")
        for k, entry in enumerate(result.get(key) or ()):
            if entry[wanted] is None:
                continue
            c = {n: _fraction(value) for n, value in entry["sensitivities"].items()}
            slope, u_given = c.get(axis, Fraction(0)), u.at(k) if u else Fraction(0)
            # From the certified uncertainties, since c' V c may cancel to nothing.
            totals = (_fraction(entry[f"u_{wanted}{kind}"]) for kind in ("", "_propagated"))
            variances = tuple(total**2 - (slope * u_given) ** 2 for total in totals)
            value, to_parameters = (
                _fraction(entry[wanted]),
                map(c.__getitem__, result["parameters"]),
            )
            found = Reading(given.at(k), u_given, value, tuple(to_parameters), slope, variances)
            yield f"{wanted}({k + 1})", found


@dataclass(frozen=True)
class Reference:
    """The right result of a fit. Its covariances have been multiplied by `scale_factor`.

    `readings` are by the name of their value: x(1), x(2), ... and y(1), y(2), ...
    `stated` is the key of the covariance that gives its uncertainties.
    """

    parameters: Mapping[str, Fraction]
    covariances: Mapping[str, list[list[Fraction]]]
    chi_squared: Fraction
    scale_factor: Fraction
    points: int
    scale: str
    readings: Mapping[str, Reading] = field(default_factory=dict)
    stated: str = COVARIANCES[0]

    @staticmethod
    def of(
        result: Mapping[str, Any], points: int, scale: str, asked: Problem | None = None
    ) -> "Reference":
        """`asked` is the problem that has the result's readings. Without it, they are left out."""
        matrices = {key: result[key] for key in (*COVARIANCES, STATED) if key in result}
        numbers = [result["parameters"], matrices, result["chi_squared"], result["scale_factor"]]
        values, covariances, chi2, factor = map_leaves(_fraction, numbers)
        readings = dict(_readings(result, asked)) if asked else {}
        return Reference(
            values, covariances, chi2, factor, points, scale, readings, stated_key(result)
        )

    @property
    def dof(self) -> int:
        return self.points - len(self.parameters)

    def factor(self, conventions: Collection[str]) -> Fraction:
        """The covariance's factor. A convention that would divide by zero is passed over."""
        # Without stated uncertainties, chi-squared has a unit, and no Birge ratio.
        usable = SCALES.keys() - (set() if self.scale == "known" else {"scale-birge"})
        for name in (*(c for c in conventions if c in usable), f"scale-{self.scale}"):
            try:
                return SCALES[name](self.chi_squared, self.dof, self.points)
            except ZeroDivisionError:
                continue
        return Fraction(1)

    def _variance(self, reading: Reading, key: str) -> Fraction:
        """c' V c, where V is the covariance `key`."""
        if key in (known := (self.stated, COVARIANCES[1])):
            return reading.variances[known.index(key)]
        c, own, usual = reading.sensitivities, self.covariances[key], self.covariances[self.stated]
        pairs = product(range(len(c)), repeat=2)
        return reading.variances[0] + sum(c[j] * c[k] * (own[j][k] - usual[j][k]) for j, k in pairs)

    def expected(self, conventions: Collection[str] = ()) -> dict[str, Expected]:
        """The right answer under these keys of SCALES and COVARIANCE_KINDS, REDUCED or STATED."""
        names = list(self.parameters)
        change = self.factor(conventions) / self.scale_factor if self.scale_factor else Fraction(1)
        usual = COVARIANCES[0] if LINEARISED in conventions else self.stated
        main = next(filter(None, map(COVARIANCE_KINDS.get, conventions)), usual)
        if STATED in conventions:
            main = STATED if STATED in self.covariances else COVARIANCES[1]
        found, spread = {}, {}
        for key, prefix in _PREFIXES.items():
            matrix = self.covariances[main if key == COVARIANCES[0] else key]
            u = [root(matrix[j][j] * change) for j in range(len(names))]
            for (j, p), (k, q) in product(enumerate(names), repeat=2):
                spread[f"{prefix}({p},{q})"] = Expected(matrix[j][k] * change, 2 * u[j] * u[k])
            if key == COVARIANCES[0]:
                found = {n: Expected(self.parameters[n], u[j]) for j, n in enumerate(names)}
                found |= {f"u({n})": Expected(u[j], u[j]) for j, n in enumerate(names)}
        # The standard deviation of chi-squared, in the scale that the problem has.
        unit = root(Fraction(2 * max(self.dof, 1))) * self.factor(())
        divisor = max(self.dof, 1) if REDUCED in conventions else 1
        found["chi_squared"] = Expected(self.chi_squared / divisor, unit / divisor)
        for name, reading in self.readings.items():
            # The scale is the calibration's: the reading's own uncertainty is taken as stated.
            own = reading.slope * reading.u_given
            total = root(self._variance(reading, main) * change + own * own)
            found |= {name: Expected(reading.value, total), f"u_{name}": Expected(total, total)}
        return found | spread | {"dof": Expected(Fraction(self.dof), Fraction(0))}

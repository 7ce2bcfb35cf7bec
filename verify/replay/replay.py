"""Replays the sources' printed numbers, each to half a unit of its last printed digit."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from fitproof.derive.errors import FitproofError
from fitproof.numeric.fit.solve import solve
from fitproof.numeric.numbers.arithmetic import EPS
from fitproof.numeric.numbers.nested import freeze, map_leaves
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.result import Document, Record
from fitproof.reference_values.loader import SIMULATED, Example, Printed, examples
from fitproof.verify.certificate.fit import FitKind
from fitproof.verify.certificate.pipeline import prove
from fitproof.verify.numbers.interval import as_fraction, rounded, text
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.replay import fit as example_values

_DIGITS = 30
_SHOWN_DIGITS = 20
# What float64 may lose on a well-conditioned value. It matters only where that is an exact tie.
_ROUNDINGS = 16
STATUSES = ("agrees", "discrepancy", "fails")


@dataclass(frozen=True, kw_only=True)
class Replay(Document):
    format: str = "fitproof-references/1"
    counts: Mapping[str, int]
    values: tuple[Record, ...]


def _agrees(printed: str, value: Fraction, rounding: Fraction) -> bool:
    number = Decimal(printed)
    half_unit = Fraction(10) ** int(number.as_tuple().exponent) / 2
    return abs(value - Fraction(number)) <= half_unit + rounding


def _status(value: Printed, precise: list[Fraction], fast: Fraction) -> str:
    """Beyond the half unit, a path is allowed only its own rounding."""

    def precisely(printed: str) -> bool:
        return all(_agrees(printed, found, abs(found) / 10**_DIGITS) for found in precise)

    expected = value.right or value.printed
    absolute, relative = map(Fraction, value.float64_error)
    rounding = absolute + (relative + _ROUNDINGS * Fraction(EPS)) * abs(fast)
    if not (precisely(expected) and _agrees(expected, fast, rounding)):
        return "fails"
    if value.right is None:
        return "agrees"
    # A recorded slip that is none is a fault of the record.
    return "fails" if precisely(value.printed) else "discrepancy"


def _routes(example: Example) -> tuple[Mapping[str, Any], ...]:
    """The quantities in float64, in mpmath, and from the proof."""
    if "formulae" in example.options:
        from fitproof.verify.replay.propagation import routes

        return routes(example, _DIGITS)
    if "analysis" in example.options:
        from fitproof.verify.replay import analysis as of_analysis

        return of_analysis.routes(example, _DIGITS)
    problem = make_problem({**example.inputs, **example.options})
    result = solve(problem)
    has_gamma = any(value.quantity.endswith("Gamma") for value in example.values)
    proof = prove(
        FitKind(problem, with_points=has_gamma), [map_leaves(Fraction, result.parameters)], _DIGITS
    )
    fast = example_values.in_float64(example, problem, result)
    precise = example_values.in_mpmath(example, problem, result)
    proved = example_values.certified(problem, proof.intervals)
    return fast, precise, proved


def _replay(example: Example) -> Iterator[dict[str, Any]]:
    failure = None
    try:
        fast, precise, proved = _routes(example)
    except (FitproofError, UnprovedError) as error:
        failure, fast, precise, proved = str(error), {}, {}, {}
    for value in example.values:
        name = value.quantity
        entry: dict[str, Any] = {"source": example.source, "example": example.name, **vars(value)}
        del entry["float64_error"]
        entry["via"] = example.via
        if name.startswith(SIMULATED) and name in fast:
            entry |= {"computed": f"{fast[name]:.4g}", "float64": fast[name]}
            entry["status"] = _status(value, [], Fraction(fast[name]))
        elif name not in precise or name not in fast:
            entry |= {"computed": None, "float64": None, "status": "fails"}
            entry["explanation"] = failure or "the computation has no such quantity"
        else:
            found = [as_fraction(route[name]) for route in (precise, proved) if name in route]
            entry["computed"] = text(rounded(found[0], _SHOWN_DIGITS))
            entry["float64"] = float(fast[name])
            entry["status"] = _status(value, found, Fraction(entry["float64"]))
        yield entry


def replay(chosen: Iterable[Example] | None = None) -> Replay:
    """Through float64 and mpmath; and through the proof, for what a certificate holds."""
    values = [entry for example in chosen or examples() for entry in _replay(example)]
    counts = {status: sum(entry["status"] == status for entry in values) for status in STATUSES}
    return Replay(counts=counts, values=tuple(map(freeze, values)))

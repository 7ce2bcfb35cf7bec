"""Encloses a propagation: in exact rationals where the formulae allow, and in balls elsewhere."""

from flint import arb

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.arithmetic import Number
from fitproof.numeric.numbers.nested import leaves
from fitproof.numeric.propagation.linear import defined, linearised, quantities
from fitproof.numeric.propagation.measurement import Measurement
from fitproof.verify.numbers.arithmetics import RATIONALS
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.coverage import coverage_ball
from fitproof.verify.proof.definite import is_semidefinite
from fitproof.verify.proof.domain import require_value
from fitproof.verify.proof.ladder import Accept, Proof, climb, enclosures
from fitproof.verify.proof.series import enclosed_terms, to_second_order

# Beyond this binary exponent, the ends of a ball would take too long to write out as fractions.
MAX_EXPONENT = 2**18


def require_values(measurement: Measurement) -> None:
    """Success proves that each formula has a value as it is written."""
    values = {one.name: RATIONALS.number(one.value) for one in measurement.inputs}
    require_value(measurement.formulae.restrictions(), values, lambda row: "at these inputs")


def _is_writable(value: Number) -> bool:
    return not isinstance(value, arb) or (
        value.is_finite()
        and all(abs(part.man_exp()[1]) < MAX_EXPONENT for part in (value.mid(), value.rad()))
    )


def prove(measurement: Measurement, digits: int, accept: Accept | None = None) -> Proof:
    """Success shows that every formula has a value as it is written, and encloses every number."""
    if not is_semidefinite(measurement.covariance):
        raise InputError(
            "the inputs' covariance, taken exactly, is not positive semi-definite: rounding has "
            "made an eigenvalue negative. Give the correlations, or the fit, to more digits. "
            "That of a fit with exact points is singular, so propagate it without a proof."
        )

    def attempt(_: int) -> Proof:
        require_values(measurement)
        try:
            values, c = linearised(measurement, RATIONALS)
        except ZeroDivisionError:
            defined(measurement)
            raise InputError(
                "a formula or its derivative divides by exactly zero at these inputs. Check the "
                "values."
            ) from None
        if not all(map(_is_writable, [*values, *c.flat])):
            raise UnprovedError("a value or a sensitivity could not be enclosed")
        numbers = quantities(measurement, RATIONALS, values, c, coverage_ball)
        if not measurement.second_order:
            return Proof(intervals=enclosures(numbers, digits))
        second = {
            name: to_second_order(values[k], numbers["covariance"][k][k], terms)
            for k, (name, terms) in enumerate(enclosed_terms(measurement).items())
        }
        if not all(_is_writable(value) for _, value in leaves(second)):
            raise UnprovedError("a second-order term could not be enclosed")
        return Proof(intervals=enclosures({**numbers, "second_order": second}, digits))

    return climb(attempt, digits, accept)

"""The certificate of a propagation of uncertainty."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import mpmath

from fitproof.derive.errors import ConvergenceError, InputError
from fitproof.formats.show.overview import Overview
from fitproof.numeric.numbers.nested import leaves, map_leaves
from fitproof.numeric.propagation.inputs import make_measurement
from fitproof.numeric.propagation.linear import defined, result_fields
from fitproof.numeric.propagation.measurement import Measurement, Propagation
from fitproof.verify.certificate.claims import Claims, Recheck, ending
from fitproof.verify.certificate.kind import Kind, Parts, Rounded
from fitproof.verify.crosscheck.propagation import mpmath_quantities
from fitproof.verify.crosscheck.second_order import with_second_order
from fitproof.verify.numbers.interval import as_fraction
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.ladder import Accept, Proof
from fitproof.verify.proof.propagation import MAX_EXPONENT, prove
from fitproof.verify.proof.series import estimated_terms, require_smooth

# Of uncertain inputs. The work on a Hessian grows as their cube.
_MAX_SECOND_ORDER = 40


@dataclass
class PropagationKind(Kind[None, Proof, Propagation]):
    measurement: Measurement

    max_digits = 1000

    def certificate(self, **fields: Any) -> Propagation:
        return with_second_order(self.measurement, Propagation(**fields))

    def solve(self) -> None:
        """Formulae need no start."""
        count = len(self.measurement.uncertain)
        if self.measurement.second_order and count > _MAX_SECOND_ORDER:
            raise InputError(
                f"second-order terms are proved for up to {_MAX_SECOND_ORDER} uncertain inputs, "
                f"and there are {count}. Leave out --certify or --second-order."
            )

    def enclose(self, start: None, digits: int, accept: Accept | None) -> Proof:
        return prove(self.measurement, digits, accept)

    def crosscheck(self, near: Proof | None, bits: int) -> Any:
        infinite = [name for name, dof in near.intervals["dof"].items() if not dof] if near else []
        try:
            with working_precision(2 * bits if near else bits):
                numbers = mpmath_quantities(self.measurement, infinite)
        except (ArithmeticError, ValueError, mpmath.libmp.NoConvergence):
            raise ConvergenceError("the mpmath path found no value") from None
        if not near and any(v and abs(mpmath.mag(v)) > MAX_EXPONENT for _, v in leaves(numbers)):
            raise InputError("a result is too large or too small to write out. Check the units.")
        return map_leaves(as_fraction, numbers)

    def fields(self, numbers: Rounded, proof: Proof | None) -> dict[str, Any]:
        return {**numbers.texts, **result_fields(self.measurement, numbers.fractions)}

    def uses_sympy(self) -> bool:
        return True

    def before_giving_up(self) -> None:
        defined(self.measurement)
        if self.measurement.second_order:
            require_smooth(estimated_terms(self.measurement))

    def overview(self, certificate: Propagation, parts: Parts) -> Overview:
        from fitproof.formats.show.propagation.overview import overview

        return overview(self.measurement, certificate)

    @classmethod
    def load(cls, claims: Claims) -> Self:
        return cls(make_measurement(claims.document["problem"]))

    def findings(self, claims: Claims, rebuilt: Mapping[str, Any], proof: Proof) -> Iterable[str]:
        keys = [*proof.intervals, *claims.document.keys() & {"output_order", "second_order"}]
        return claims.findings({key: rebuilt[key] for key in keys}, proof.intervals)

    def qualify(self, claims: Claims, rebuilt: Propagation, proof: Proof) -> Recheck:
        notes = []
        if claims.document["monte_carlo"] is not None:
            notes.append("the Monte Carlo check is no part of the proof, and was not repeated.")
        # Another release of SymPy may write the same expression differently.
        if claims.document["symbolic"] != rebuilt.symbolic:
            notes.append("the symbolic forms are not those derived now, and are not confirmed.")
        return ending("confirmed", *notes, count=proof.count)

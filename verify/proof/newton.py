"""The one interval Newton test, for a system of equations G(z) = 0.

With z0 a point in the box Z, and G'(Z) the derivatives over the whole box, the image is

    N(Z) = z0 - G'(Z)^-1 G(z0).

If N(Z) lies in the interior of Z, then Z holds exactly one solution, and it lies in N(Z).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from fitproof.numeric.numbers.arithmetic import Array
from fitproof.verify.numbers.roots import balls, floors, is_negligible, middles
from fitproof.verify.proof.attempt import UnprovedError

_MAX_STEPS = 24
WIDENINGS = 5

E = TypeVar("E")


@dataclass(frozen=True)
class Newton(Generic[E]):
    """`linearise` gives G and G' at some z. `step(box, at)` is -G'^-1 G, with G' from the first."""

    linearise: Callable[[Array], E]
    step: Callable[[E, E], Array]

    def test(
        self, z: Array, at: E, radius: Array, tries: int = WIDENINGS
    ) -> tuple[E, Array] | None:
        """The equations over a box of at least `radius` around z, and its image; or None.

        Success proves that the box holds exactly one solution. After a failure the box grows.
        """
        for _ in range(tries):
            box = self.linearise(outer := balls(z, radius))
            image = z + (step := self.step(box, at))
            if not all(value.is_finite() for value in image):
                break
            if all(p.contains_interior(q) for p, q in zip(outer, image, strict=True)):
                return box, image
            radius = 4 * radius + 16 * abs(step)
        return None

    def enclose(self, z: Array) -> tuple[E, E, Array]:
        """The equations at a point near `z`, and then as `test`. Raises UnprovedError."""
        for _ in range(_MAX_STEPS):
            at = self.linearise(z := middles(z))
            step = self.step(at, at)
            if not all(value.is_finite() for value in step):
                raise UnprovedError("the model could not be shown to be smooth at the solution")
            if is_negligible(step, z):
                if found := self.test(z, at, 8 * abs(step) + floors(z)):
                    return at, *found
                raise UnprovedError("the interval Newton test did not enclose a stationary point")
            z = z + step
        raise UnprovedError("Newton's method did not converge")

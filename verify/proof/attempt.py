"""What one attempt at a proof yields, whatever the model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from fitproof.numeric.problem.quantities import FitNumbers

# Parameters near a minimum, by name.
Start = Mapping[str, Fraction]


class UnprovedError(Exception):
    """A proof did not succeed, for the reason given. That disproves nothing."""


@dataclass(frozen=True)
class Rank:
    """Whether the minimum is proved to be the lowest; or else a start near a lower one, if met.

    `doubtful_feet` are the rows whose foot is not proved to be their nearest point of the curve.
    """

    is_global: bool = False
    lower: Start | None = None
    can_improve: bool = False
    doubtful_feet: tuple[int, ...] = ()


@dataclass(frozen=True)
class Attempt:
    """`numbers` are balls and exact rationals. `rank` may take long, so it waits to be called."""

    numbers: FitNumbers
    is_exact: bool
    rank: Callable[[], Rank]
    warnings: Sequence[str] = ()
    on_bound: Mapping[str, str] = field(default_factory=dict)

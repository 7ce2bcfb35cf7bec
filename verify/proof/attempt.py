"""What one attempt at a proof yields, whatever the model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from fitproof.numeric.numbers.exact import single
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import Deviations, FitNumbers

# Parameters near a minimum, by name.
Start = Mapping[str, Fraction]
# The lowest and the highest value of some parameters, by name.
Region = Mapping[str, tuple[Fraction, Fraction]]


def started_at(problem: Problem, start: Start) -> Problem:
    return replace(problem, start={name: single(value, name) for name, value in start.items()})


class UnprovedError(Exception):
    """A proof did not succeed, for the reason given. That disproves nothing."""


@dataclass(frozen=True)
class Rank:
    """Whether the minimum is proved to be the lowest; or else a start near a lower one, if met.

    `doubtful_feet` are the rows whose foot is not proved to be their nearest point of the curve.
    A minimum that is not global may be the lowest `within` a region. `symmetries` say which others
    are exactly as low, and `obstacle` why a search for lower ones fell short of its aim.
    """

    is_global: bool = False
    lower: Start | None = None
    can_improve: bool = False
    doubtful_feet: tuple[int, ...] = ()
    within: Region | None = None
    symmetries: tuple[str, ...] = ()
    obstacle: str = ""


# Steps of the search for a lower minimum. docs/measured.md has the times that they take.
SMALL_EFFORT, FULL_EFFORT = 30_000, 100_000_000
_STEPS_PER_ENTRY = 100


@dataclass(frozen=True)
class Effort:
    """How far to search for a lower minimum: over `region`, or else one of the search's choice.

    `report` gets the share of the steps that is spent.
    """

    steps: int
    region: Region | None = None
    report: Callable[[float], None] = lambda share: None

    @staticmethod
    def small(problem: Problem) -> "Effort":
        """About what the proof of the digits costs."""
        steps = SMALL_EFFORT + _STEPS_PER_ENTRY * problem.points * len(problem.names)
        return Effort(min(steps, FULL_EFFORT // 10))

    @property
    def is_full(self) -> bool:
        return self.steps >= FULL_EFFORT


@dataclass(frozen=True)
class Attempt:
    """`numbers` are balls and exact rationals. `rank` may take long, so it waits to be called."""

    numbers: FitNumbers
    is_exact: bool
    rank: Callable[[], Rank]
    deviations: Callable[[], Sequence[Deviations]]
    warnings: Sequence[str] = ()
    on_bound: Mapping[str, str] = field(default_factory=dict)

"""Encloses an analysis, by running its method in exact rationals or in balls."""

from collections.abc import Sequence
from dataclasses import dataclass

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import OverlapError, Tie
from fitproof.numeric.analysis.run import is_number, plain
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.numbers.arithmetic import RangeError, SingularError
from fitproof.numeric.numbers.nested import leaves, map_leaves
from fitproof.verify.numbers.arithmetics import BALLS, RATIONALS
from fitproof.verify.numbers.maths import FlintMaths
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.ladder import PATIENCE, Accept, Proof, climb, enclosures


@dataclass(frozen=True, kw_only=True)
class AnalysisProof(Proof):
    """Counts, labels, decisions and unproved values stand among the intervals, as they are.

    `largest` are the positions that the method was given whenever it asked for the largest value.
    """

    intervals: Values
    largest: Sequence[int]


def numbers_of(values: Values) -> Values:
    """With None for every count, label, decision and unproved value."""
    return dict(map_leaves(lambda leaf: leaf if is_number(leaf) else None, values))


def prove(task: Task, digits: int, accept: Accept | None = None) -> AnalysisProof:
    """Success encloses every number, and proves every decision that is not marked `Unproved`."""
    method = task.method
    if task.size > method.max_proved:
        raise InputError(
            f"{method.name} is certified for up to {method.max_proved} numbers, but there are "
            f"{task.size}. Use a part of the data."
        )

    def attempt(rung: int) -> AnalysisProof:
        maths = FlintMaths(BALLS if method.use_balls else RATIONALS)
        try:
            values = plain(method.compute(task, maths))
        except OverlapError:
            raise UnprovedError("two numbers that decide a test could not be told apart") from None
        except (ZeroDivisionError, SingularError):
            raise UnprovedError("a divisor could not be told apart from zero") from None
        except OverflowError:
            raise RangeError from None
        if rung < PATIENCE and any(isinstance(leaf, Tie) for _, leaf in leaves(values)):
            raise UnprovedError("the largest of some numbers could not be told from the next")
        intervals = (value for _, value in leaves(enclosures(numbers_of(values), digits)))
        enclosed = plain(values, lambda _: next(intervals))
        return AnalysisProof(intervals=enclosed, largest=maths.places)

    return climb(attempt, digits, accept)

"""Where an uncertain straight line crosses zero, with Fieller's confidence set.

At a distance d from a chosen x, the line is h + b d, with the variance v + 2 c d + w d^2 (3.139).
It is zero at d = -h / b, where u(x) = sqrt(variance) / |b| to first order. Fieller's set holds
every d at which the line is within k standard uncertainties of zero:

    (b^2 - k^2 w) d^2 + 2 (h b - k^2 c) d + h^2 - k^2 v <= 0                          (3.142)
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fitproof.derive.errors import FitproofError
from fitproof.numeric.analysis.maths import FLOAT_MATHS, Maths, exceeds
from fitproof.numeric.analysis.regression.fitted import Fitted
from fitproof.numeric.analysis.regression.shared import is_straight, law_of, numbers, with_readings
from fitproof.numeric.analysis.stats.decisions import percent
from fitproof.numeric.analysis.task import Task, Values, Verdict
from fitproof.numeric.numbers.arithmetic import Array, Number
from fitproof.numeric.problem.problem import Problem


class UncertainLine(NamedTuple):
    """h and b; and the `moments` v = var(h), c = cov(h, b) and w = var(b)."""

    height: Number
    slope: Number
    moments: Array

    def moved(self, step: Number) -> "UncertainLine":
        v, c, w = self.moments
        moments = np.array([v + step * (2 * c + step * w), c + step * w, w])
        return UncertainLine(self.height + step * self.slope, self.slope, moments)


def line_at(maths: Maths, problem: Problem, origin: Fraction) -> tuple[Fitted, UncertainLine]:
    """The fit, and its line at `origin`. That is among the data, so an offset costs no digits."""
    width = Fraction(np.abs(problem.x.minus(origin)).max() or 1)
    fitted = maths.fitted(with_readings(problem, evaluate=numbers([origin, origin + width])))
    here = fitted.numbers["evaluations"][0]
    (v, c), (_, w) = np.array(fitted.numbers["evaluations_covariance"])
    step = maths.number(width)
    moments = np.array([v, (c - v) / step, (w - 2 * c + v) / (step * step)])
    return fitted, UncertainLine(here["y"], here["sensitivities"]["x"], moments)


def may_be_flat(problem: Problem, probability: Fraction) -> bool:
    """Whether it is a straight line whose slope has an interval that holds zero. In float64."""
    if problem.columns or not is_straight(problem):
        return False
    try:
        line = line_at(FLOAT_MATHS, problem, problem.x.at(0))[1]
    except FitproofError:
        return False
    k = FLOAT_MATHS.quantile(law_of(problem), (1 - probability) / 2)
    return bool(abs(line.slope) < k * FLOAT_MATHS.sqrt(line.moments[2]))


def fieller(maths: Maths, x: Number, line: UncertainLine, k: Number) -> Values:
    """For `line` as it is at x. "two rays" are all x up to `low` and all from `high` on."""
    v, c, w = line.moments * (k * k)
    square, half = line.slope * line.slope - w, line.height * line.slope - c
    discriminant = half * half - square * (line.height * line.height - v)
    is_bounded = exceeds(square, 0)
    if not (is_bounded or exceeds(discriminant, 0)):
        return {"kind": "whole line", "low": None, "high": None}
    middle, reach = x - half / square, maths.sqrt(discriminant) / abs(square)
    kind = "interval" if is_bounded else "two rays"
    return {"kind": kind, "low": middle - reach, "high": middle + reach}


def root_of(
    maths: Maths, origin: Fraction, line: UncertainLine
) -> tuple[Number, Number, UncertainLine]:
    """Where the height is zero, its first-order uncertainty, and the line there."""
    there = line.moved(step := -line.height / line.slope)._replace(height=maths.number(0))
    return maths.number(origin) + step, maths.sqrt(there.moments[0]) / abs(line.slope), there


def fieller_verdicts(task: Task, values: Values) -> Iterator[Verdict]:
    found, level = values["fieller"], percent(task["probability"])
    if found["kind"] == "interval":
        yield (
            "fieller",
            "BOUNDED",
            f"Fieller's {level} interval is {found['low']:.9g} to {found['high']:.9g}.",
        )
        return
    where = "every value"
    if found["kind"] == "two rays":
        where = f"every value outside {found['low']:.9g} to {found['high']:.9g}"
    cause = "the slopes may be equal" if len(task.fits) > 1 else "the slope may be zero"
    said = f"{cause}, so Fieller's {level} set holds {where}. Do not use the standard uncertainty."
    yield "fieller", "UNBOUNDED", said

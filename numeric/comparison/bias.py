"""Where a line's bias is most significant. Equations (36) and (37) alone do not show that.

The intercept and the slope are strongly correlated where the pairs lie far from zero. Each can then
be within twice its standard deviation of the ideal, while the bias

    d(x) = b0 + (b1 - 1) x,    u^2(x) = V00 + 2 V01 x + V11 x^2

is many times u(x). The ratio of the two is greatest at an end of the range, or where it is
stationary: at x = (d1 V00 - d0 V01) / (d0 V11 - d1 V01), with d0 = b0 and d1 = b1 - 1.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from fitproof.numeric.comparison.study import Study
from fitproof.numeric.numbers.arithmetic import EPS


def _rounding(number: float | str) -> Fraction:
    """A unit of its last digit."""
    if isinstance(number, str):
        return Fraction(10) ** int(Decimal(number).as_tuple().exponent) * bool(Decimal(number))
    return abs(Fraction(number)) * Fraction(16 * EPS)


def hidden_bias(
    study: Study, parameters: Mapping[str, Any], covariance: Sequence[Sequence[Any]]
) -> str | None:
    """A sentence on the bias where it is over twice its standard deviation, if it is anywhere.

    The numbers are floats or decimal strings, and the ratio allows for their rounding.
    """
    if not study.line:
        return None
    i, j = map(study.names.index, study.line)
    given = [*(parameters[name] for name in study.line)]
    given += [covariance[i][i], covariance[i][j], covariance[j][j]]
    (d0, b1, v00, v01, v11), (e0, e1, e00, e01, e11) = map(Fraction, given), map(_rounding, given)
    d1, places = b1 - 1, [*map(Fraction, study.problem.x.ends)]
    if (divisor := d0 * v11 - d1 * v01) and (
        places[0] < (stationary := (d1 * v00 - d0 * v01) / divisor) < places[1]
    ):
        places.append(stationary)

    def squared_ratio(x: Fraction) -> Fraction:
        bias = max(abs(d0 + d1 * x) - e0 - e1 * abs(x), Fraction(0))
        variance = v00 + e00 + 2 * (v01 * x + e01 * abs(x)) + (v11 + e11) * x * x
        return bias * bias / variance if variance > 0 else Fraction(0)

    x = max(places, key=squared_ratio)
    if squared_ratio(x) <= 4:
        return None
    return (
        f"at x = {float(x):.4g} the bias, {float(d0 + d1 * x):.3g}, is "
        f"{float(squared_ratio(x)) ** 0.5:.3g} times its standard deviation"
    )

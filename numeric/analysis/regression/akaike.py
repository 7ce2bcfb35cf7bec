"""Akaike's criterion and weights, for n points with the covariance V and p parameters (Lasia 5.5).

    known scale      AIC = n ln(2 pi) + ln det V + chi^2 + 2 p
    estimated scale  AIC = n ln(2 pi) + ln det V + n ln(chi^2 / n) + n + 2 (p + 1)    (5.55)
                     AICc = AIC + 2 (p + 1) (p + 2) / (n - p - 2)                     (5.56)
    weight = exp(-D / 2) / sum exp(-D / 2), with D = AIC - least AIC                  (5.57), (5.58)

The first is (5.38) with p for its p + 1, since no variance is estimated.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from fitproof.numeric.analysis.maths import Law, Maths, Tie
from fitproof.numeric.analysis.regression.design import Design
from fitproof.numeric.analysis.regression.fitted import Fitted
from fitproof.numeric.analysis.regression.variance import is_perfect
from fitproof.numeric.analysis.task import Values
from fitproof.numeric.numbers.arithmetic import Number
from fitproof.numeric.numbers.nearest_float import nearest_float
from fitproof.numeric.problem.problem import Problem

_FAR = 1000


def criteria(maths: Maths, fitted: Fitted, design: Design | None) -> Values:
    problem, chi_squared = fitted.problem, fitted.chi_squared
    n, p, is_known = problem.points, len(problem.names), problem.scale == "known"
    if design is None or is_perfect(fitted, design) or not (is_known or problem.exact_x):
        return {"aic": None, "aicc": None}
    aic = chi_squared + 2 * p
    if not is_known:
        aic = n * (maths.apply("log", chi_squared / n) + 1) + 2 * (p + 1)
    if problem.exact_x:
        aic = aic + n * maths.apply("log", 2 * maths.pi()) + design.log_determinant(maths)
    if is_known:
        # The correction allows for an estimated variance, and there is none.
        return {"aic": aic, "aicc": aic}
    if n <= p + 2:
        return {"aic": aic, "aicc": None}
    return {"aic": aic, "aicc": aic + maths.number(Fraction(2 * (p + 1) * (p + 2), n - p - 2))}


def _likelihood(maths: Maths, difference: Number) -> Number:
    """exp(-difference / 2). A minute one is taken as a tail of chi-squared, which is bounded."""
    if nearest_float(difference) > _FAR:
        return maths.tail(Law("chi-squared", 2), difference)
    return maths.apply("exp", -difference / 2)


def weights(
    maths: Maths, values: Sequence[Number], distinct: Sequence[int]
) -> tuple[int | Tie | None, list[Number], list[Number]]:
    """The number of the best model, and each model's D and weight.

    Only the models at the positions `distinct` compete: the others tie with an earlier one.
    """
    if any(value is None for value in values):
        return None, [None] * len(values), [None] * len(values)
    least = maths.first_largest([-values[k] for k in distinct])
    best = distinct[least.position]
    differences = [maths.number(0) if k == best else v - values[best] for k, v in enumerate(values)]
    likelihoods = [_likelihood(maths, difference) for difference in differences]
    total = sum(likelihoods)
    return least.named(best + 1), differences, [likelihood / total for likelihood in likelihoods]


def criteria_warnings(fits: Sequence[Problem], rows: Sequence[Values]) -> Iterator[str]:
    first = fits[0]
    if not first.exact_x:
        yield (
            "x is uncertain, so the AIC is chi-squared + 2 p, less terms that all models share."
            if first.scale == "known"
            else "x is uncertain, so the likelihood gives no sound estimate of the scale, and "
            "there is no AIC. Use the scale 'known'."
        )
    elif first.u_y_of_fit:
        yield "The weights follow the fit, so the likelihood in the AIC is only near its maximum."
    if any(row["aic"] is not None and row["aicc"] is None for row in rows):
        yield "The AICc needs at least three more points than parameters, so it has no value."

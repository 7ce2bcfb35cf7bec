"""Sums of squares of a fit of n points: R^2, the analysis of variance, and added parameters.

The total is the weighted sum of squares of y about its mean, or about zero if the model cannot be
a constant. For a linear problem it is chi^2 plus the part that the regression explains (5.20).

    s^2 = chi^2 / dof                                                         (3.19), (3.126)
    R^2 = 1 - chi^2 / total                                                   (3.42), (5.24)
    adjusted R^2 = 1 - (1 - R^2) (n - 1) / dof, with n for n - 1 about zero   (5.31)
    F = (decrease of chi^2 by k added parameters) / (k s^2)                   (5.17)
"""

from fitproof.numeric.analysis.maths import Law, Maths, exceeds
from fitproof.numeric.analysis.regression.design import Design, minus_most_precise
from fitproof.numeric.analysis.regression.fitted import Fitted
from fitproof.numeric.analysis.regression.shared import is_straight, is_zero
from fitproof.numeric.analysis.stats.decisions import upper_test
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.numbers.arithmetic import Number

NO_TEST = dict.fromkeys(("distribution", "statistic", "critical_value", "p_value", "significant"))


def is_perfect(fitted: Fitted, design: Design | None) -> bool:
    """Whether the scale is to be estimated, but the residuals are zero."""
    if fitted.problem.scale == "known":
        return False
    return design.is_noise(fitted.chi_squared) if design else is_zero(fitted, fitted.chi_squared, 0)


def residual_deviation(fitted: Fitted, maths: Maths) -> Number | None:
    dof = fitted.problem.dof
    return maths.sqrt(fitted.chi_squared / dof) if dof else None


def added_parameters_test(
    task: Task, maths: Maths, decrease: Number, added: int, full: Fitted
) -> Values:
    """By F; or for a known scale, by the decrease itself, as chi-squared with `added` dof."""
    law, statistic = Law("chi-squared", added), decrease
    if full.problem.scale != "known":
        law, statistic = Law("F", added, full.problem.dof), decrease / added / full.factor
    test = upper_test(maths, law, statistic, 1 - task["probability"])
    # The results of a regression have a key of their own for the decision.
    test["significant"] = test.pop("is_significant")
    return {"distribution": law.name, "statistic": statistic, **test}


def determination(design: Design | None) -> Values:
    found = dict.fromkeys(("r_squared", "adjusted_r_squared", "centred"))
    if design is None or design.is_noise(design.total):
        return found
    problem, left = design.fitted.problem, design.fitted.chi_squared / design.total
    if problem.dof:
        found["adjusted_r_squared"] = 1 - left * (problem.points - design.is_centred) / problem.dof
    return found | {"r_squared": 1 - left, "centred": design.is_centred}


def _explained(design: Design) -> Number:
    fitted = design.fitted
    if not fitted.problem.is_quadratic:
        return design.total - fitted.chi_squared
    if design.is_centred and len(fitted.problem.names) == 1:
        return fitted.arithmetic.number(0)
    return fitted.arithmetic.nonnegative(design.total - fitted.chi_squared)


def _falls(design: Design) -> bool:
    """Whether it is a straight line, written in any way, with a negative fitted slope."""
    problem = design.fitted.problem
    if problem.columns or len(problem.names) == design.is_centred or not is_straight(problem):
        return False
    x, heights = problem.x.minus(problem.x.at(0)), design.observed - design.residuals
    return bool(x.any()) and exceeds(heights[x.argmin()], heights[x.argmax()])


def correlation(design: Design | None, maths: Maths) -> Number | None:
    """(3.41) for a line, with the sign of its slope; the multiple R for other linear problems."""
    if design is None or not design.fitted.problem.is_quadratic or design.is_noise(design.total):
        return None
    if line := design.fitted.problem.line:
        # r = b sqrt(S_xx / S_yy), which keeps its digits near zero.
        fitted = design.fitted
        x = minus_most_precise(fitted, fitted.problem.x)
        return fitted.numbers["parameters"][line[1]] * maths.sqrt(
            design.centred_squares(x) / design.total
        )
    size = maths.sqrt(_explained(design) / design.total)
    return -size if _falls(design) else size


def anova(task: Task, maths: Maths, design: Design | None) -> Values:
    """Tables 5.1 and 5.2."""
    if design is None:
        return {"anova": None, "regression_test": NO_TEST}
    fitted, problem = design.fitted, design.fitted.problem
    added = len(problem.names) - design.is_centred
    rows = [
        ("regression", added, _explained(design)),
        ("residual", problem.dof, fitted.chi_squared),
        ("total", added + problem.dof, design.total),
    ]
    is_tested = problem.is_quadratic and added and not is_perfect(fitted, design)
    return {
        "anova": [
            {
                "source": source,
                "dof": dof,
                "sum_of_squares": squares,
                "mean_square": squares / dof if dof else None,
            }
            for source, dof, squares in rows
        ],
        "regression_test": (
            added_parameters_test(task, maths, rows[0][2], added, fitted) if is_tested else NO_TEST
        ),
    }

"""The tests of one fit (Lasia 5.1 to 5.5), gathered from `variance`, `akaike` and `points`.

A parameter b has the interval b +- k u(b) (3.37), and differs from zero if |b| / u(b) > k, (5.12)
and (5.13). k is a quantile of t, or of the normal distribution if the scale is known.
"""

from collections.abc import Iterator

from fitproof.numeric.analysis.maths import Maths, exceeds
from fitproof.numeric.analysis.regression import shared, variance
from fitproof.numeric.analysis.regression.akaike import criteria, criteria_warnings
from fitproof.numeric.analysis.regression.design import design_of
from fitproof.numeric.analysis.regression.fitted import Fitted
from fitproof.numeric.analysis.regression.points import point_diagnostics
from fitproof.numeric.analysis.stats.decisions import percent
from fitproof.numeric.analysis.task import Task, Values, Verdict
from fitproof.numeric.fit.verdicts import listed
from fitproof.numeric.numbers.arithmetic import Number

# Nearer than this to a leverage of 1, or to explaining all the scatter, float64 loses six digits.
_NEAR = 1e-10


def _parameter(maths: Maths, fitted: Fitted, name: str, k: Number, *, is_tested: bool) -> Values:
    value, u = (fitted.numbers[key][name] for key in ("parameters", "uncertainties"))
    row = {"name": name, "value": value, "u_value": u, **shared.interval(value, u, k)}
    if not (is_tested and exceeds(u, 0)):
        return row | dict.fromkeys(("statistic", "p_value", "significant"))
    return row | {
        "statistic": (t := value / u),
        "p_value": 2 * maths.tail(shared.law_of(fitted.problem), abs(t)),
        "significant": exceeds(abs(t), k),
    }


def diagnostics(task: Task, maths: Maths) -> Values:
    (problem,) = task.fits
    design = design_of(fitted := maths.fitted(problem))
    quantile = shared.coverage(task, maths, shared.law_of(problem))
    k, is_tested = quantile["coverage_factor"], not variance.is_perfect(fitted, design)
    return {
        "n": problem.points,
        **quantile,
        "residual_deviation": variance.residual_deviation(fitted, maths),
        "r": variance.correlation(design, maths),
        **variance.determination(design),
        **criteria(maths, fitted, design),
        "parameters": [_parameter(maths, fitted, n, k, is_tested=is_tested) for n in problem.names],
        **variance.anova(task, maths, design),
        **point_diagnostics(task, maths, design),
    }


def verdicts(task: Task, values: Values) -> Iterator[Verdict]:
    level = percent(1 - task["probability"])
    if tested := [row for row in values["parameters"] if row["significant"] is not None]:
        if weak := [row["name"] for row in tested if not row["significant"]]:
            which = "any one of " * (len(weak) > 1) + ", ".join(weak)
            said = f"at the {level} level, {which} could be zero, with the other parameters free."
            yield "parameters", "NOT SIGNIFICANT", said
        else:
            yield (
                "parameters",
                "SIGNIFICANT",
                f"each parameter differs from zero at the {level} level.",
            )
    if values["outlier_test"]:
        test = f"at the {level} level, with Bonferroni's allowance for testing every point"
        if rows := listed(values["points"]["outlier"]):
            yield "outliers", "OUTLIER", f"point {rows}, {test}."
        else:
            yield "outliers", "NO OUTLIER", f"none {test}."


def _point_warnings(task: Task, values: Values) -> Iterator[str]:
    (problem,), points = task.fits, values["points"]
    if problem.dof and not values["influence"]:
        yield (
            "The points lie on the fit, so there is no scatter to test against: the tests, the "
            "studentised residuals and the AIC have no value."
        )
        return
    if rows := listed([value is None for value in points["internal"]]):
        yield (
            f"The leverage is 1, or within rounding of it, at point {rows}: the fit follows it "
            "wherever it lies, so it has no studentised residual, and cannot be tested."
        )
    if problem.dof and not values["outlier_test"]:
        yield "Without any one point no scatter is left, so there is no test of outliers."
    pairs = list(zip(points["external"], points["outlier"], strict=True))
    if rows := listed([t is None and flag for t, flag in pairs]):
        yield (
            f"Without point {rows} the others leave no scatter, so its externally studentised "
            "residual has no bound."
        )
    extreme = [
        t is not None
        and (1 - h < _NEAR or (problem.scale != "known" and t * t * _NEAR > len(pairs)))
        for t, h in zip(points["external"], points["leverage"], strict=True)
    ]
    if rows := listed(extreme):
        yield f"In float64: point {rows} is so extreme that few digits are left. Use certify."
    if problem.dense:
        yield (
            "The points are correlated, so each is set against what the others predict for it, "
            "and the leverages need not add up to the number of parameters."
        )


def warnings(task: Task, values: Values) -> Iterator[str]:
    (problem,) = task.fits
    yield from shared.fit_warnings(problem)
    if not values["points"]:
        yield f"{shared.SINGULAR}. So there are no sums of squares, AIC, or diagnostics of points."
        return
    if values["r_squared"] is None:
        yield "y does not vary beyond rounding, so there is no R^2."
    elif not values["centred"]:
        yield (
            "The model has no free constant term, so the sums of squares and R^2 are not centred "
            "on the mean. Do not compare this R^2 with that of a model that has one."
        )
    if not problem.is_quadratic:
        yield (
            "The sum of squares splits into regression and residual only for a linear problem. So "
            "R^2 is just a description, and there is no r or test of the regression."
        )
    yield from criteria_warnings([problem], [values])
    yield from _point_warnings(task, values)

"""Several models for the same data (Lasia 5.2 to 5.5).

All are ranked by the weights of `akaike`. Where one is a special case of another, the test in
`variance` says whether the added parameters lower chi-squared by more than chance would.
"""

from collections.abc import Iterator
from itertools import combinations, permutations

from fitproof.derive.errors import FitproofError, InputError
from fitproof.numeric.analysis.maths import Maths, exceeds
from fitproof.numeric.analysis.regression import shared, variance
from fitproof.numeric.analysis.regression.akaike import criteria, criteria_warnings, weights
from fitproof.numeric.analysis.regression.design import Design, design_of, fixed_values
from fitproof.numeric.analysis.regression.fitted import Fitted
from fitproof.numeric.analysis.stats.decisions import percent
from fitproof.numeric.analysis.task import Task, Values, Verdict
from fitproof.numeric.fit.verdicts import listed
from fitproof.numeric.numbers.exact import Exact, are_same
from fitproof.numeric.problem.problem import COLUMNS, MATRICES, Problem

# Two ways to write one model differ in their AICc by rounding alone.
_TIE = 1e-6


def _is_same(first: Exact | None, second: Exact | None) -> bool:
    if first is None or second is None:
        return first is second
    return first.floats.shape == second.floats.shape and bool(are_same(first, second).all())


def _differences(first: Problem, second: Problem) -> Iterator[str]:
    for name in (*COLUMNS, *MATRICES, "u_y_of_fit", "weights"):
        in_both = name != "x" or (first.has_x and second.has_x)
        if in_both and not _is_same(getattr(first, name), getattr(second, name)):
            yield name
    for name in first.columns.keys() & second.columns.keys():
        if not _is_same(first.columns[name], second.columns[name]):
            yield name
    for name in ("scale", "response", "estimator"):
        if getattr(first, name) != getattr(second, name):
            yield name.replace("estimator", "method")


def prepare(task: Task) -> Task:
    task = shared.without_readings(task)
    for (j, first), (k, second) in combinations(enumerate(task.fits, 1), 2):
        for name in _differences(first, second):
            raise InputError(
                f"models {j} and {k} differ in {name}, so they cannot be compared. Fit each to the "
                "same data in the same way."
            )
        if first.text == second.text and fixed_values(first) == fixed_values(second):
            raise InputError(f"models {j} and {k} are both {first.text}. Give each model once.")
    return task


def _is_nested(task: Task, small: Problem, large: Problem) -> bool:
    from fitproof.derive.curve.model import make_model
    from fitproof.derive.curve.structure import is_nested

    if task["nested"]:
        return len(small.names) < len(large.names)
    first, second = (fit.model or make_model(fit.text, ()) for fit in (small, large))
    return is_nested(first, fixed_values(small), second, fixed_values(large))


def _test(task: Task, maths: Maths, small: Fitted, large: Fitted, design: Design | None) -> Values:
    added, decrease = small.problem.dof - large.problem.dof, small.chi_squared - large.chi_squared
    row = {"added": added, "dof": large.problem.dof}
    if variance.is_perfect(large, design):
        return row | variance.NO_TEST
    is_certain = large.problem.is_quadratic and not task["nested"]
    if not is_certain and exceeds(-decrease, 64 * large.rounding * large.chi_squared):
        return row | variance.NO_TEST
    return row | variance.added_parameters_test(
        task, maths, large.arithmetic.nonnegative(decrease), added, large
    )


def _fit(maths: Maths, number: int, problem: Problem) -> Fitted:
    try:
        return maths.fitted(problem)
    except FitproofError as error:
        error.args = (f"for model {number}, {problem.text}: {error}",)
        raise


def _label(problem: Problem) -> str:
    held = ", ".join(f"{name} = {value.texts()[0]}" for name, value in problem.fix.items())
    return f"{problem.text} with {held}" if held else problem.text


def _ties(first: Fitted, second: Fitted) -> bool:
    """True proves that the criteria are equal, which their logarithms would hide."""
    is_alike = first.problem.dof == second.problem.dof and not first.problem.u_y_of_fit
    return is_alike and bool(first.chi_squared == second.chi_squared)


def models(task: Task, maths: Maths) -> Values:
    fits = [_fit(maths, number, problem) for number, problem in enumerate(task.fits, 1)]
    designs = [design_of(fitted) for fitted in fits]
    rows, akaike = [], []
    for number, (fitted, design) in enumerate(zip(fits, designs, strict=True), 1):
        row = {"model": number, "formula": _label(fitted.problem), "dof": fitted.problem.dof}
        row["chi_squared"] = fitted.chi_squared
        row["residual_deviation"] = variance.residual_deviation(fitted, maths)
        rows.append(row | variance.determination(design))
        akaike.append({"model": number, **criteria(maths, fitted, design)})
    distinct = [k for k, fit in enumerate(fits) if not any(_ties(fit, one) for one in fits[:k])]
    for key in ("aic", "aicc"):
        best, differences, shares = weights(maths, [row[key] for row in akaike], distinct)
        for row, difference, share in zip(akaike, differences, shares, strict=True):
            row |= {f"{key}_difference": difference, f"{key}_weight": share}
    return {
        "n": task.fits[0].points,
        "best": best,
        "models": rows,
        "akaike": akaike,
        "tests": [
            {"smaller": j + 1, "larger": k + 1, **_test(task, maths, fits[j], fits[k], designs[k])}
            for j, k in permutations(range(len(fits)), 2)
            if _is_nested(task, task.fits[j], task.fits[k])
        ],
    }


def verdicts(task: Task, values: Values) -> Iterator[Verdict]:
    if best := values["best"]:
        formula, weight = values["models"][best - 1]["formula"], values["akaike"][best - 1]
        said = f"the least AICc, with the weight {weight['aicc_weight']:.3g}, is that of {formula}."
        if sum(ties := [row["aicc_difference"] < _TIE for row in values["akaike"]]) > 1:
            said += f" Models {listed(ties)} tie for it."
        yield "AICc", f"MODEL {best}", said
    level = percent(1 - task["probability"])
    for test in values["tests"]:
        if test["significant"] is not None:
            small, large = test["smaller"], test["larger"]
            outcome, verb = ("", "fits") if test["significant"] else ("NOT ", "is not shown to fit")
            said = f"model {large} {verb} better than model {small} at the {level} level."
            yield f"model {large} against {small}", f"{outcome}SIGNIFICANT", said


def warnings(task: Task, values: Values) -> Iterator[str]:
    yield from shared.numbered_warnings(task.fits, "Model")
    yield from criteria_warnings(task.fits, values["akaike"])
    first = task.fits[0]
    if (first.exact_x or first.scale == "known") and any(
        r["aic"] is None for r in values["akaike"]
    ):
        cause = (
            shared.SINGULAR
            if first.scale == "known"
            else "A model leaves no scatter, or a point is exact"
        )
        yield f"{cause}. So there are no Akaike weights."
    if len({row["centred"] for row in values["models"]} - {None}) > 1:
        yield "With no free constant term, R^2 is not centred: compare it only with its like."
    if task["nested"]:
        yield "The models are taken to be nested, as stated. That has not been checked."
    elif not values["tests"]:
        yield (
            "No model could be shown to be a special case of another, so there is no F test. If "
            "they are nested, say so with --nested, or nested=True."
        )
    for test in values["tests"]:
        if test["statistic"] is None:
            yield (
                f"Model {test['larger']} leaves no scatter, or fits worse than model "
                f"{test['smaller']}, so there is no test. If it fits worse, it is not at its "
                "lowest minimum, or the two are not nested."
            )

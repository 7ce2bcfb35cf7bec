"""Fits of other points than the case's: some left out, some added, or all of them altered."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, product
from typing import Any

import numpy as np

from fitproof.numeric.numbers.arithmetic import EPS, Array
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.problem import COLUMNS, Problem
from fitproof.verify.software.diagnosis.evidence import (
    Finding,
    Hypothesis,
    fitting,
    solving,
    stated,
)
from fitproof.verify.software.diagnosis.mistakes import Cause, listed
from fitproof.verify.software.diagnosis.recomputing import Solved, attempt, with_rows
from fitproof.verify.software.diagnosis.study import Study

_MOST_LEFT_OUT = 10
POSITIONS = {
    "The first point is left out": slice(1, None),
    "The first two points are left out": slice(2, None),
    "The first three points are left out": slice(3, None),
    "The last point is left out": slice(-1),
    "The last two points are left out": slice(-2),
    "The last three points are left out": slice(-3),
    "The first and the last point are left out": slice(1, -1),
    "Every second point is left out": slice(None, None, 2),
    "Every second point is left out, from the first on": slice(1, None, 2),
}
# Which values of a column are left out.
TESTS: dict[str, Callable[[Array], Array]] = {
    "is zero": lambda v: v == 0,
    "is negative": lambda v: v < 0,
    "is zero or negative": lambda v: v <= 0,
    "is the largest": lambda v: v == v.max(),
    "is the smallest": lambda v: v == v.min(),
    "is the largest or the smallest": lambda v: (v == v.max()) | (v == v.min()),
    "is neither the largest nor the smallest": lambda v: (
        ~np.isin(np.arange(len(v)), [v.argmin(), v.argmax()])
    ),
    "repeats an earlier one": lambda v: _is_repeat(v),
    "is repeated later": lambda v: _is_repeat(v[::-1])[::-1],
}
# A reversed sign is not among these: the answers cannot tell it from one in what is reported.
ALTERATIONS: dict[str, Callable[[Array], Array]] = {
    "The sign of {} is dropped": abs,
    "Negative values of {} are set to zero": lambda v: np.maximum(v, 0),
    "The values of {} are sorted, each column by itself": np.sort,
    "The values of {} are in reverse order": lambda v: v[::-1],
    "The row numbers 1, 2, 3, ... stand in for {}": lambda v: np.arange(1.0, len(v) + 1),
    "The row numbers 0, 1, 2, ... stand in for {}": lambda v: np.arange(0.0, len(v)),
}
# In x these would be another origin; and the means of both axes would just give an intercept of 0.
_BASELINES: dict[str, Callable[[Array], Array]] = {
    "The first value is subtracted from {}": lambda v: v - v[0],
    "The mean is subtracted from {}": lambda v: v - v.mean(),
}
_AXES = (("x",), ("y",), ("x", "y"))


def _is_repeat(values: Array) -> Array:
    return ~np.isin(np.arange(len(values)), np.unique(values, return_index=True)[1])


def keeping(cause: Cause, rows: Callable[[Array], Array], spent: float = 0) -> Hypothesis:
    """That the program fits these of the rows 0, 1, 2, ..."""
    return solving(cause, lambda p: with_rows(p, rows(np.arange(p.points))), spent=spent)


def _by_position() -> Iterator[Hypothesis]:
    def without(text: str, rows: Callable[[Array], Array]) -> Hypothesis:
        return keeping(Cause("points-dropped-by-position", f"{text}."), rows)

    def sliced(text: str, kept: slice) -> Hypothesis:
        return without(text, lambda rows: rows[kept])

    def without_one(k: int) -> Hypothesis:
        return without(f"Point {k} is left out", lambda rows: rows[rows != k - 1])

    yield from (sliced(*entry) for entry in POSITIONS.items())
    yield from map(without_one, range(2, 7))
    yield without("Only the first and the last point are used", lambda rows: rows[[0, -1]])
    yield keeping(Cause("points-added", "The first point counts twice."), lambda r: np.r_[0, r])
    yield keeping(Cause("points-added", "The last point counts twice."), lambda r: np.r_[r, r[-1]])


def _by_value(axes: Sequence[str], text: str) -> Hypothesis:
    def variant(problem: Problem) -> Problem | None:
        dropped = np.any([TESTS[text](getattr(problem, axis).floats) for axis in axes], axis=0)
        return with_rows(problem, np.flatnonzero(~dropped))

    sentence = f"A point is left out if its {' or '.join(axes)} {text}."
    return solving(Cause("points-dropped-by-value", sentence), variant)


def _outliers(text: str, is_out: Callable[[Array, Array, Study], Array]) -> Hypothesis:
    """`is_out` gets the size of each residual of the right fit, plain and over its u(y)."""

    def solve(study: Study) -> Solved | None:
        if (residuals := study.residuals()) is None:
            return None
        u = study.problem.u_y.floats if study.problem.u_y else 1
        dropped = is_out(abs(residuals), abs(residuals) / u, study)
        return study.solve(with_rows(study.problem, np.flatnonzero(~dropped)))

    sentence = f"{text} is left out as an outlier, and the fit is repeated."
    return fitting(Cause("points-dropped-by-value", sentence), solve)


def _beyond(k: float) -> Iterator[Hypothesis]:
    def s(residuals: Array, study: Study) -> float:
        return float(np.sqrt(residuals @ residuals / study.problem.dof))

    text = f"A point that is more than {k:g}"
    yield _outliers(f"{text} u(y) off the fit", lambda r, z, study: z > k)
    text += " residual standard deviations off the fit"
    yield _outliers(text, lambda r, z, study: z > k * s(z, study))


def _averaged(problem: Problem) -> Problem | None:
    x, y = problem.x.floats, problem.y.floats
    _, first, group = np.unique(x, return_index=True, return_inverse=True)
    if len(first) == len(x) or not (fewer := with_rows(problem, first)):
        return None
    return replace(fewer, y=Exact(np.bincount(group, y) / np.bincount(group)))


def _offset_rows(step: int) -> Hypothesis:
    def variant(problem: Problem) -> Problem | None:
        rows = np.arange(problem.points - 1) + (step > 0)
        fewer = with_rows(problem, rows)
        return fewer and replace(fewer, x=problem.x.take(rows - step))

    text = f"Each y is paired with the x of the row {'before' if step > 0 else 'after'}."
    return solving(Cause("data-altered", text), variant)


def _unsorted(column: str) -> Hypothesis:
    def variant(problem: Problem) -> Problem | None:
        ordered = with_rows(problem, np.argsort(problem.x.floats, kind="stable"))
        left = {name: getattr(problem, name) for name in column.split(" and ")}
        return ordered and replace(ordered, **left)

    name = "data-altered" if column == "y" else "uncertainties-misplaced"
    return solving(Cause(name, f"The points are sorted by x, without their {column}."), variant)


def _less_the_blank(problem: Problem) -> Problem:
    return replace(problem, y=Exact(problem.y.floats - problem.y.floats[problem.x.floats.argmin()]))


def _zeros_added(text: str, count: Callable[[int], int]) -> Hypothesis:
    def variant(problem: Problem) -> Problem | None:
        m = problem.points
        if problem.dense or not 0 < count(m) <= 10**5:
            return None
        longer = with_rows(problem, np.r_[np.arange(m), np.zeros(count(m), int)])
        x, y = (Exact(np.r_[v.floats, np.zeros(count(m))]) for v in (problem.x, problem.y))
        return longer and replace(longer, x=x, y=y)

    return solving(Cause("points-added", text), variant)


def _summary_added(text: str, summary: Callable[[Array], float]) -> Hypothesis:
    def variant(problem: Problem) -> Problem | None:
        columns = {name: c.floats for name in COLUMNS if (c := getattr(problem, name))}
        longer: dict[str, Any] = {n: Exact(np.r_[v, summary(v)]) for n, v in columns.items()}
        return None if problem.dense or problem.columns else replace(problem, **longer)

    return solving(Cause("points-added", f"A row of {text} counts as a point."), variant)


def _blank_rows(wrong: Sequence[Study]) -> Iterator[Hypothesis]:
    """An unweighted line through n points has sum(y) = n a + b sum(x), which gives n."""
    yield _zeros_added("The point (0, 0) is added to the data.", lambda m: 1)

    def up_to(n: int) -> Hypothesis:
        text = f"The fit always has {n} points: blank rows count as (0, 0), or the count is fixed."
        return _zeros_added(text, lambda m: n - m)

    for study in [s for s in wrong if s.problem.line and s.problem.method == "OLS"][:1]:
        a, b = (study.answer.get(name, 0) for name in study.problem.line or ())
        with attempt():
            yield up_to(
                round((study.problem.y.floats.sum() - b * study.problem.x.floats.sum()) / a)
            )


def _changed(
    problem: Problem, columns: Sequence[str], change: Callable[[Array], Array]
) -> Problem | None:
    old = {name: column.floats for name in columns if (column := getattr(problem, name))}
    new = {name: change(values) for name, values in old.items()}
    if all(np.array_equal(old[name], new[name]) for name in old):
        return None
    changed: dict[str, Any] = {name: Exact(values) for name, values in new.items()}
    return replace(problem, **changed)


def _altered(cause: Cause, columns: Sequence[str], change: Callable[[Array], Array]) -> Hypothesis:
    return solving(cause, lambda problem: _changed(problem, columns, change))


def other_points(wrong: Sequence[Study]) -> Iterator[Hypothesis]:
    yield from _by_position()
    for text, axes in product(TESTS, _AXES):
        if len(axes) == 1 or "zero" in text or "negative" in text:
            yield _by_value(axes, text)
    yield _outliers("The point with the largest residual", lambda r, z, _: r == r.max())
    yield _outliers("The point with the largest weighted residual", lambda r, z, _: z == z.max())
    for k in (1.5, 2, 2.5, 3):
        yield from _beyond(k)
    yield solving(Cause("data-altered", "Points with the same x are averaged to one."), _averaged)
    text = "The y at the smallest x is subtracted from every y, as a blank."
    yield solving(Cause("data-altered", text), _less_the_blank)
    yield from map(_unsorted, ("y", "u_x and u_y"))
    yield from map(_offset_rows, (1, -1))
    yield from _blank_rows(wrong)
    yield _summary_added("totals", np.sum)
    yield _summary_added("means", np.mean)
    for (name, logarithm), axes in product({"ln": np.log, "log10": np.log10}.items(), _AXES):
        text = f"It fits the model to {listed([f'{name}({axis})' for axis in axes])}."
        yield _altered(Cause("linearised-fit", text), axes, logarithm)
    for (text, change), axes in (
        *product(ALTERATIONS.items(), _AXES),
        *product(_BASELINES.items(), _AXES[1:2]),
        (next(iter(_BASELINES.items())), _AXES[2]),
    ):
        yield _altered(Cause("data-altered", f"{text.format(listed(axes))}."), axes, change)


def _rounded(columns: Sequence[str], text: str, *ways: Callable[[float], float]) -> Hypothesis:
    """Of several `ways` to round a half, each case takes the one that comes nearest."""
    what = {"u_x": "the uncertainties", "u_y": ""}
    subject = listed([word for name in columns if (word := what.get(name, name))])

    def solve(study: Study) -> Solved | None:
        problems = [_changed(study.problem, columns, np.vectorize(way)) for way in ways]
        distinct = {
            tuple(c.floats.tobytes() for n in columns if (c := getattr(p, n))): p
            for p in filter(None, problems)
        }
        names = study.of_kind("parameter")
        return min(
            filter(None, map(study.solve, distinct.values())),
            key=lambda fit: [abs(fit.parameters[n] - study.answer[n]) for n in names],
            default=None,
        )

    return fitting(Cause("rounded-input", f"The values of {subject} are {text}."), solve)


def rounded_inputs() -> Iterator[Hypothesis]:
    def to(form: str, columns: Sequence[str], text: str) -> Hypothesis:
        """A spreadsheet rounds a decimal's half upwards. Most languages round the binary number."""

        def half_up(value: float) -> float:
            return float(format(value * (1 + 4 * EPS), form))

        return _rounded(columns, f"rounded to {text}", half_up, lambda v: float(format(v, form)))

    for columns in (("x", "y"), ("x", "y", "u_x", "u_y"), ("x",), ("y",), ("u_x", "u_y")):
        yield to(".0f", columns, "whole numbers")
        yield from (to(f".{n}f", columns, f"{n} decimal{'s' * (n > 1)}") for n in range(1, 9))
        for n in range(1, 11):
            yield to(f".{n}g", columns, f"{n} significant digit{'s' * (n > 1)}")
        yield _rounded(columns, "cut off to whole numbers", np.trunc)


def _some_left_out(cause: Cause, subsets: Callable[[Study], Iterable[Array]]) -> Hypothesis:
    """That the program fits one of several subsets, which may differ from case to case."""

    def solve(study: Study) -> Solved | None:
        names = study.of_kind("parameter")
        if not study.wrong(names):
            return None
        tried = (study.solve(with_rows(study.problem, rows)) for rows in subsets(study))
        fits = list(islice(filter(None, tried), _MOST_LEFT_OUT))
        for fit in fits:
            if all(study.is_near(name, fit.parameters[name]) for name in names):
                return fit
        # That contradicts the hypothesis, unless there were subsets left to try.
        return fits[0] if 0 < len(fits) < _MOST_LEFT_OUT else None

    return fitting(cause, solve, spent=2)


def _without_the_worst(study: Study) -> Iterator[Array]:
    rows, residuals = np.arange(study.problem.points), study.residuals()
    while residuals is not None:
        yield (rows := np.delete(rows, np.argmax(abs(residuals[rows]))))
        fit = study.solve(with_rows(study.problem, rows))
        residuals = study.residuals(fit.parameters) if fit else None


def varying_points() -> Iterator[Hypothesis]:
    """For rules that are not known, such as a limit of detection or a test for outliers."""

    def from_one_end(name: str, text: str, key: Callable[[Problem], Array]) -> Hypothesis:
        def subsets(study: Study) -> Iterator[Array]:
            order = np.argsort(key(study.problem), kind="stable")
            spare = study.problem.dof
            by_dof = round(spare - study.answer.get("dof", spare))
            counts = [by_dof] if 0 < by_dof <= spare else range(1, spare + 1)
            return (np.sort(order[k:]) for k in counts)

        return _some_left_out(Cause(name, f"{text} are left out, more or fewer by case."), subsets)

    name = "points-dropped-by-value"
    yield from_one_end(name, "The points with the lowest x", lambda p: p.x.floats)
    yield from_one_end(name, "The points with the highest x", lambda p: -p.x.floats)
    yield from_one_end(name, "The points with the lowest y", lambda p: p.y.floats)
    yield from_one_end(name, "The points with the highest y", lambda p: -p.y.floats)
    text = "The points with the largest residuals are left out as outliers, one after the other."
    yield _some_left_out(Cause(name, text), _without_the_worst)
    name = "points-dropped-by-position"
    yield from_one_end(name, "The first points", lambda p: np.arange(p.points))
    yield from_one_end(name, "The last points", lambda p: -np.arange(p.points))


def any_one_point() -> Hypothesis:
    def subsets(study: Study) -> Iterator[Array]:
        rows = np.arange(study.problem.points)
        return (np.delete(rows, k) for k in rows)

    text = "One point is left out, by a rule that these cases do not show."
    return _some_left_out(Cause("points-dropped", text), subsets)


def other_counts(studies: Sequence[Study]) -> list[Finding]:
    """Wrong degrees of freedom beside an unexplained fit may be right for the points that it has.

    That is shown if the fit is wrong only where they are. Otherwise they may be a second fault.
    """
    counted = [study for study in studies if "dof" in study.answer and not study.is_set_aside]
    wrong = [study for study in counted if not study.base]
    excess = {study.answer["dof"] > study.right["dof"] for study in wrong}
    right = [study for study in counted if not study.wrong(["dof"])]
    is_most = 4 * len(wrong) >= 3 * (len(counted) - len(right))
    if len(excess) != 1 or set(wrong) & set(right) or not is_most:
        return []
    name, word = ("points-added", "more") if excess.pop() else ("points-dropped", "fewer")
    first = wrong[0]
    text = (
        f"By its degrees of freedom, the fit has {word} points than the data: in "
        f"{first.trial.case.name}, {first.answer['dof'] + first.size:g} for {first.points}."
    )
    finding = Finding(stated(name, text), wrong)
    if len(right) < 2:
        text = "It counts the degrees of freedom wrongly, and its fit has another fault."
        finding.rivals.append(stated("dof-offset", text))
    for study in (study for study in counted if study not in right):
        study.explained |= {"dof"} if finding.rivals else study.failed
    return [finding]

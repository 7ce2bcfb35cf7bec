"""Fits of another form than the case's: other axes or origin, a held or a transformed term."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from fitproof.derive.curve.model import make_model
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.problem import Problem
from fitproof.verify.software.diagnosis.evidence import Hypothesis, fitting, shortest, solving
from fitproof.verify.software.diagnosis.mistakes import Cause, listed
from fitproof.verify.software.diagnosis.recomputing import Solved, Variant, attempt, unweighted
from fitproof.verify.software.diagnosis.study import Study


def _columns_exchanged(problem: Problem) -> Problem:
    return replace(problem, x=problem.y, y=problem.x)


def _axes_exchanged(problem: Problem) -> Problem | None:
    """With their uncertainties. For a line, this is the inverse of the right answer."""
    m, turned = problem.points, _columns_exchanged(problem)
    if problem.cov:
        return replace(turned, cov=Exact(np.roll(problem.cov.floats, (m, m), (0, 1))))
    if not problem.u_y:
        return None
    return replace(turned, u_x=problem.u_y, u_y=problem.u_x or Exact(np.zeros(m)))


def _exchanged_unweighted(problem: Problem) -> Problem | None:
    return None if problem.method == "OLS" else unweighted(_columns_exchanged(problem))


def _inverted(text: str, variant: Variant) -> Hypothesis:
    """x = p + q y is the line y = -p/q + x/q."""

    def solve(study: Study) -> Solved | None:
        if not (names := study.problem.line) or not (fit := study.solve(variant(study.problem))):
            return None
        p, q = (fit.parameters[name] for name in names)
        return Solved(dict(zip(names, (-p / q, 1 / q), strict=True)))

    return fitting(Cause("x-on-y", f"It regresses x on y{text}, and inverts that line."), solve)


def _exchanges() -> Iterator[Hypothesis]:
    for text, variant in {
        "": _columns_exchanged,
        ", with their uncertainties": _axes_exchanged,
        ", and the fit is unweighted": _exchanged_unweighted,
    }.items():
        yield solving(Cause("x-y-exchanged", f"x and y are exchanged{text}."), variant)
    yield from inverse_regressions()


def inverse_regressions() -> Iterator[Hypothesis]:
    yield _inverted("", _columns_exchanged)
    yield _inverted(" without weights", _exchanged_unweighted)


def _centre(study: Study) -> float:
    """The weighted mean of x. On a line, it is where the height and the slope are uncorrelated."""
    if line := study.problem.line:
        return -study.right["cov({},{})".format(*line)] / study.right[f"u({line[1]})"] ** 2
    u = study.problem.standard_uncertainties("y")
    return float(np.average(study.problem.x.floats, weights=u**-2 if u.any() else None))


def _in_frame(
    text: str, frame: Callable[[Array, Study], tuple[float, float]], spent: float = 0
) -> Hypothesis:
    """That the model is in (x - origin) / unit; `frame` gives those two."""

    def solve(study: Study) -> Solved | None:
        problem = study.problem
        origin, unit = frame(problem.x.floats, study)
        if problem.cov and unit != 1:
            return None
        scaled = {
            n: Exact(c.floats / unit) for n in ("u_x", "cov_xy") if (c := getattr(problem, n))
        }
        x = Exact((problem.x.floats - origin) / unit)
        fit = study.solve(replace(problem, x=x, u_x=scaled.get("u_x"), cov_xy=scaled.get("cov_xy")))
        # Its readings may be in either frame.
        return fit and Solved(fit.parameters) if problem.predict or problem.evaluate else fit

    return fitting(Cause("other-origin", f"The parameters refer to {text}."), solve, spent=spent)


def _origins(wrong: Sequence[Study]) -> Iterator[Hypothesis]:
    def at(text: str, origin: Callable[[Array, Study], float], spent: float = 0) -> Hypothesis:
        return _in_frame(f"an origin at {text}", lambda x, s: (origin(x, s), 1), spent)

    def fixed(origin: float, digits: int) -> Hypothesis:
        return at(f"x = {origin:g}", lambda x, _: origin, digits)

    yield at("the mean of x", lambda x, _: x.mean())
    yield at("the weighted mean of x", lambda _, study: _centre(study))
    yield at("the first x", lambda x, _: x[0])
    yield at("the last x", lambda x, _: x[-1])
    yield at("the smallest x", lambda x, _: x.min())
    yield at("the middle of the range of x", lambda x, _: (x.min() + x.max()) / 2)
    yield _in_frame("x scaled to -1 ... 1", lambda x, _: ((x.min() + x.max()) / 2, np.ptp(x) / 2))
    yield _in_frame("x scaled to 0 ... 1", lambda x, _: (x.min(), np.ptp(x)))
    yield _in_frame("x over its largest size", lambda x, _: (0, abs(x).max()))
    yield _in_frame("standardised x", lambda x, _: (x.mean(), x.std()))
    yield _in_frame("x standardised with m - 1", lambda x, _: (x.mean(), x.std(ddof=1)))
    # In a polynomial of degree n, an origin at x0 adds n x0 c_n to the coefficient before c_n.
    for study in [s for s in wrong if len(s.problem.names) > 1][:1]:
        *lower, top = study.problem.line or study.problem.names
        with attempt():
            given, rate = study.answer.get(lower[-1], 0), len(lower) * study.right[top]
            if lower[-1] in study.answer:
                error = study.margins(lower[-1], given)[0] / abs(rate)
                yield fixed(*shortest((given - study.right[lower[-1]]) / rate, error))


def _held(wrong: Sequence[Study], studies: Sequence[Study]) -> Iterator[Hypothesis]:
    """A parameter is zero, its start, a y of the data, or always the same. The rest are fitted."""

    def held_in(study: Study) -> dict[str, float]:
        problem, held = study.problem, {}
        for name in study.wrong(study.of_kind("parameter")):
            same = [s.answer.get(name) == study.answer[name] for s in studies]
            start = [float(problem.start[name].floats[0])] if name in problem.start else []
            y = problem.y.floats
            if study.answer[name] in (0, *start, y[0], y[-1], y.min(), y.max()) or (
                len(same) > 2 and all(same)
            ):
                held[name] = study.answer[name]
        if problem.line and problem.line[0] not in study.answer:
            held[problem.line[0]] = 0
        return held

    def solve(study: Study) -> Solved | None:
        held = held_in(study)
        if not held or held.keys() >= set(study.of_kind("parameter")):
            return None
        return _with_held(study, held)

    for study in [study for study in wrong if held_in(study)][:1]:
        held, problem = held_in(study), study.problem
        is_linear = problem.model is None or problem.model.is_linear
        if is_linear and list(held) == list(problem.line or problem.names)[:1]:
            text = f"The intercept is forced to {next(iter(held.values())):g}, and not fitted."
            yield fitting(Cause("intercept-forced", text), solve)
        else:
            values = listed([f"{name} = {value:g}" for name, value in held.items()])
            text = f"Not all parameters are fitted: in {study.trial.case.name}, it holds {values}."
            yield fitting(Cause("parameter-held", text), solve)


def _with_held(study: Study, held: Mapping[str, float]) -> Solved | None:
    problem = study.problem
    fix = {**problem.fix, **{name: Exact(np.array([value])) for name, value in held.items()}}
    model = make_model(problem.text, (*problem.columns, *fix))
    fit = study.solve(replace(problem, model=model, fix=fix))
    return fit and Solved({**fit.parameters, **held})


def simpler_lines() -> Iterator[Hypothesis]:
    """For a program that does not show its parameters, or reads off another fit than it shows."""

    def without(terms: slice) -> Callable[[Study], Solved | None]:
        def solve(study: Study) -> Solved | None:
            held = dict.fromkeys(study.coefficients[terms], 0.0)
            return _with_held(study, held) if held else None

        return solve

    yield fitting(Cause("intercept-forced", "The intercept is forced to 0."), without(slice(1)))
    text = "A straight line is fitted in place of the polynomial."
    yield fitting(Cause("parameter-held", text), without(slice(2, None)))


def _reversed(study: Study) -> Solved:
    names = study.problem.names
    return Solved({p: study.right[q] for p, q in zip(names, names[::-1], strict=True)})


def other_forms(wrong: Sequence[Study], studies: Sequence[Study]) -> Iterator[Hypothesis]:
    yield from _exchanges()
    yield from _origins(wrong)
    yield from _held(wrong, studies) if wrong[0].of_kind("parameter") else simpler_lines()
    text = "The parameters are in reverse order: the first and the last are exchanged."
    yield fitting(Cause("quantities-exchanged", text), _reversed)


# From x and y to a transformation of y, and its derivative in y.
_Transform = Callable[[Array, Array], tuple[Array, Array]]
_TRANSFORMS: dict[str, _Transform] = {
    "log(y)": lambda x, y: (np.log(y), 1 / y),
    "1/y": lambda x, y: (1 / y, -1 / y**2),
    "x/y": lambda x, y: (x / y, -x / y**2),
}
# From u(y) and that derivative to the uncertainties of the transformed values.
_WEIGHTINGS: dict[str, Callable[[Array, Array], Array]] = {
    "without weights": lambda u, slope: u**0,
    "with the uncertainties transformed": lambda u, slope: u * slope,
    "with the weights of y itself": lambda u, slope: u,
    "with weights from the transformation alone": lambda u, slope: slope,
}


def _linearised(name: str, weighting: str) -> Hypothesis:
    """Gauss-Newton on T(y) - T(f(x)), from the program's own parameters."""
    transform = _TRANSFORMS[name]

    def solve(study: Study) -> Solved | None:
        problem = study.problem
        if problem.dense or problem.model is None or problem.model.is_linear:
            return None
        data = study.curve
        theta = np.array([study.answer.get(n, study.right[n]) for n in problem.names])
        rows = data.y > 0 if name == "log(y)" else data.y != 0
        x, y = data.x[rows], data.y[rows]
        target, slope = transform(x, y)
        u = _WEIGHTINGS[weighting](problem.u_y.floats[rows] if problem.u_y else y**0, slope)
        for _ in range(4):
            points = data.curve.at(theta, x, y)
            value, slope = transform(x, points.column("value"))
            jacobian = points.columns("jacobian") * (slope / u)[:, None]
            size = np.linalg.norm(jacobian, axis=0)
            theta = theta + np.linalg.lstsq(jacobian / size, (target - value) / u)[0] / size
        return Solved(dict(zip(problem.names, theta.tolist(), strict=True)))

    text = f"It linearises the model: it fits {name} in place of y, {weighting}."
    return fitting(Cause("linearised-fit", text), solve)


def _saturation(text: str, *, of_y: bool) -> Hypothesis:
    """y = p x / (q + x) is the line y = p - q (y / x), with y on both of its axes."""

    def solve(study: Study) -> Solved | None:
        x, y, names = study.problem.x.floats, study.problem.y.floats, study.problem.names
        if study.problem.is_quadratic or (residuals := study.residuals()) is None:
            return None
        across, up = (y[x != 0] / x[x != 0], y[x != 0])[:: 1 if of_y else -1]
        b, a = np.polyfit(across, up, 1)
        for p, q in permutations(names):
            if np.allclose((y - residuals) * (study.right[q] + x), study.right[p] * x, atol=0):
                return Solved({p: a, q: -b} if of_y else {p: -a / b, q: -1 / b})
        return None

    return fitting(Cause("linearised-fit", f"It linearises the model: it fits {text}."), solve)


def linearised_fits() -> Iterator[Hypothesis]:
    yield from (_linearised(name, weighting) for name in _TRANSFORMS for weighting in _WEIGHTINGS)
    yield _saturation("y against y / x (Eadie and Hofstee)", of_y=True)
    yield _saturation("y / x against y (Scatchard)", of_y=False)

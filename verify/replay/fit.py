"""Computes everything that a worked example prints, under the names of the reference files."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from fitproof.numeric.curve import curve, equations
from fitproof.numeric.curve import quantities as curved
from fitproof.numeric.fit.adjusted import scrutiny
from fitproof.numeric.line.line import Frame, make_line
from fitproof.numeric.line.profile import Profile
from fitproof.numeric.line.quantities import quantities, slope_name
from fitproof.numeric.line.steps import standard_steps
from fitproof.numeric.numbers.arithmetic import FLOAT64, Arithmetic, FactorisingArithmetic, Number
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.numbers.student import t_above
from fitproof.numeric.problem.effects import Effects
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import FitNumbers
from fitproof.numeric.problem.result import Result
from fitproof.reference_values.loader import Example
from fitproof.verify.numbers.arithmetics import MULTIPRECISION
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.numbers.quantile import student_mpmath
from fitproof.verify.proof.curve.fixed_parameters import float_choices
from fitproof.verify.proof.curve.minimum import float_guesses

BITS = 256
# From 15 digits, Newton's method reaches BITS in three steps.
_NEWTON_STEPS = 4

Values = Iterator[tuple[str, Number]]


def _indexed(prefix: str, named: Mapping[str, Any]) -> Values:
    for name, values in named.items():
        for index, value in np.ndenumerate(np.asarray(values, dtype=object)):
            subscript = f"[{','.join(str(i + 1) for i in index)}]" if index else ""
            yield f"{prefix}: {name}{subscript}", value


def _steps(problem: Problem, arithmetic: FactorisingArithmetic) -> Values:
    for step in standard_steps(problem, arithmetic)[0] if problem.line else ():
        yield from _indexed(step.name, step.columns | step.values | step.matrices)


def _student(dof: int, arithmetic: Arithmetic) -> Number:
    """For a two-sided interval of 95 %."""
    return t_above(dof, 0.025) if arithmetic is FLOAT64 else student_mpmath(dof)


def _normal_matrix(problem: Problem, arithmetic: Arithmetic) -> Values:
    """X'X of a linear model and its singular value decomposition, which is that of X, squared."""
    if problem.line or not problem.is_quadratic:
        return
    data = curve.Data(problem, arithmetic)
    design = data.curve.at(arithmetic.zeros(len(problem.names)), data.x, data.y).columns("jacobian")
    if arithmetic is FLOAT64:
        _, values, rows = np.linalg.svd(design)
    else:
        _, found, directions = mpmath.svd_r(mpmath.matrix(design.tolist()))
        values, rows = np.array(found.tolist())[:, 0], np.array(directions.tolist())
    # A singular vector has no sign of its own: its largest entry is made negative.
    vectors = np.array([row if row[np.argmax(abs(row))] < 0 else -row for row in rows]).T
    named = {"X": design, "X'X": design.T @ design, "w": values**2, "u": vectors, "v": vectors}
    yield from _indexed("normal matrix", named | {"condition": (values[0] / values[-1]) ** 2})


def _result(problem: Problem, tree: Mapping[str, Any], arithmetic: Arithmetic) -> Values:
    names = list(tree["parameters"])
    named = {**tree["parameters"], "chi^2": tree["chi_squared"], "dof": problem.dof}
    for i, name in enumerate(names):
        named |= {
            f"u({name})": tree["uncertainties"][name],
            f"u^2({name})": tree["covariance"][i][i],
        }
        named |= {f"cov({names[j]},{name})": tree["covariance"][j][i] for j in range(i)}
    named |= {"U_a": tree["covariance"], "quantile": tree["chi_squared_test"]["quantile"]}
    factor = tree["scale_factor"]
    named |= {"sigma^2": factor, "sigma": arithmetic.sqrt(factor)}
    named["chi^2/sigma^2"] = tree["chi_squared"] / factor
    named["inflation"] = factor * problem.dof / tree["chi_squared"]
    named["t"] = t = _student(problem.dof, arithmetic)
    for name, value in tree["parameters"].items():
        u = tree["uncertainties"][name]
        named |= {
            f"t({name})": value / u,
            f"low({name})": value - t * u,
            f"high({name})": value + t * u,
        }
    if tree.get("gamma") is not None:
        named["Gamma"] = tree["gamma"]
    yield from _indexed("result", named)
    columns = {"x": "x", "u(x)": "u_x"}
    each = {name: [one[key] for one in tree["predictions"]] for name, key in columns.items()}
    yield from _indexed("predictions", each)
    for key, wanted in (("predictions", "x"), ("evaluations", "y")):
        for estimate in tree[key][:1]:
            named = {wanted: estimate[wanted], f"u({wanted})": estimate[f"u_{wanted}"]}
            named[f"u^2({wanted})"] = tree[f"{key}_covariance"][0][0]
            named |= {f"c({name})": c for name, c in estimate["sensitivities"].items()}
            yield from _indexed(key.removesuffix("s"), named)


def _covariances(example: Example, problem: Problem, arithmetic: Arithmetic) -> Values:
    """Annex D forward, from the effects; and backward, from the matrix that the results use."""
    if not example.effects:
        return
    effects = Effects(problem.x, problem.y)
    for call in example.effects:
        effects = getattr(effects, call["kind"])(**{k: v for k, v in call.items() if k != "kind"})
    m, factor = problem.points, effects.factor
    named = {"U_x": effects.cov_x, "U_y": effects.cov_y}
    for name, rows in (("B_x", factor[:m]), ("B_y", factor[m:])):
        named[name] = rows[:, rows.any(axis=0)]
        named[f"columns of {name}"] = np.array(Fraction(named[name].shape[1]))
    named["columns of B"] = np.array(Fraction(factor.shape[1]))
    yield from ((name, arithmetic.number(value)) for name, value in _indexed("effects", named))
    variance, shared = make_line(problem, arithmetic, Frame()).covariance.yy[0, :2]
    yield "from U_y: u_S", arithmetic.sqrt(shared)
    yield "from U_y: u_R", arithmetic.sqrt(variance - shared)


def _everything(
    example: Example, problem: Problem, tree: Mapping[str, Any], arithmetic: FactorisingArithmetic
) -> dict[str, Number]:
    found = dict([*_steps(problem, arithmetic), *_result(problem, tree, arithmetic)])
    return found | dict(
        [*_covariances(example, problem, arithmetic), *_normal_matrix(problem, arithmetic)]
    )


def in_float64(example: Example, problem: Problem, result: Result[float]) -> dict[str, Number]:
    return _everything(example, problem, result.to_dict(), FLOAT64)


def _tree_in_mpmath(problem: Problem, start: Mapping[str, float]) -> FitNumbers:
    mp = MULTIPRECISION
    if problem.line:
        line = make_line(problem, mp)
        at = Profile(line, mp.number(Fraction(start[slope_name(problem)]) / line.frame.slope_unit))
        for _ in range(_NEWTON_STEPS):
            at = Profile(line, at.b + at.newton_step)
        numbers = quantities(problem, line, at.solution())
        return {**numbers, **scrutiny(problem, mp, numbers, at.deviations())}
    exact = map_leaves(Fraction, start)
    data, state = curve.Data(problem, mp), float_choices(problem, exact)[0]
    here = equations.linearise(
        data, equations.State(*(mp.zeros(len(part)) + part for part in state))
    )
    for _ in range(_NEWTON_STEPS):
        here = equations.linearise(data, here.state.plus(here.correction(here)))
    numbers = curved.quantities(here, float_guesses(problem, exact))
    return {**numbers, **scrutiny(problem, mp, numbers, curved.deviations(here))}


def in_mpmath(example: Example, problem: Problem, result: Result[float]) -> dict[str, Number]:
    """On the generated mpmath kernels, from the float64 minimum."""
    with working_precision(BITS):
        return _everything(
            example, problem, _tree_in_mpmath(problem, result.parameters), MULTIPRECISION
        )


def certified(problem: Problem, enclosures: Mapping[str, Any]) -> dict[str, Number]:
    """The values that a certificate holds too. `enclosures` is a tree of intervals."""
    with working_precision(BITS):
        tree = map_leaves(lambda value: MULTIPRECISION.number(value.middle), enclosures)
        return dict(_result(problem, tree, MULTIPRECISION))

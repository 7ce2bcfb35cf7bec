"""Computes everything that a worked example prints, under the names of the reference files."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from fitproof.numeric.arithmetic import FLOAT64, Arithmetic, FactorisingArithmetic, Number
from fitproof.numeric.effects import Effects
from fitproof.numeric.line import Frame, make_line
from fitproof.numeric.problem import Problem
from fitproof.numeric.profile import Profile
from fitproof.numeric.quantities import quantities
from fitproof.numeric.result import Result
from fitproof.numeric.steps import standard_steps
from fitproof.numeric.tree import map_leaves
from fitproof.reference_values.loader import Example
from fitproof.verify.arithmetics import MULTIPRECISION
from fitproof.verify.precision import working_precision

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
    for step in standard_steps(problem, arithmetic)[0]:
        yield from _indexed(step.name, step.columns | step.values | step.matrices)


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
    yield from _indexed("result", named)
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


def in_float64(example: Example, problem: Problem, result: Result[float]) -> dict[str, Number]:
    found = [*_steps(problem, FLOAT64), *_result(problem, result.to_dict(), FLOAT64)]
    return dict([*found, *_covariances(example, problem, FLOAT64)])


def in_mpmath(example: Example, problem: Problem, result: Result[float]) -> dict[str, Number]:
    """On the generated mpmath kernels, from the float64 minimum."""
    mp = MULTIPRECISION
    with working_precision(BITS):
        line = make_line(problem, mp)
        at = Profile(line, mp.number(Fraction(result.parameters["b"]) / line.frame.slope_unit))
        for _ in range(_NEWTON_STEPS):
            at = Profile(line, at.b + at.newton_step)
        found = [
            *_steps(problem, mp),
            *_result(problem, quantities(problem, line, at.solution()), mp),
        ]
        return dict([*found, *_covariances(example, problem, mp)])


def certified(problem: Problem, enclosures: Mapping[str, Any]) -> dict[str, Number]:
    """The values that a certificate holds too. `enclosures` is a tree of intervals."""
    with working_precision(BITS):
        tree = map_leaves(lambda value: MULTIPRECISION.number(value.middle), enclosures)
        return dict(_result(problem, tree, MULTIPRECISION))

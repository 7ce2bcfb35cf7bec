"""The standard and the clauses that a fit tests, as the report names them."""

from collections.abc import Collection

from fitproof.numeric.problem.problem import LINE, METHODS, Problem

# By the axis of the value that is asked for.
_USES = {"x": ("11.1", "prediction"), "y": ("11.2", "forward evaluation")}


def _kind_of_model(problem: Problem) -> str:
    model = problem.model
    if model is None or model.line_names or problem.text == LINE:
        return "a line"
    if model.explicit is None:
        return "an implicit model"
    return "a polynomial or other linear model" if model.is_linear else "a nonlinear model"


def clause_of(problem: Problem, axes: Collection[str]) -> str:
    """`axes` has x if predictions are graded, and y if evaluations are."""
    method = METHODS[problem.method][0]
    if problem.weight_rule:
        method += f" with the weights {problem.weight_rule}"
    uses = [use for axis, use in _USES.items() if axis in axes]
    if clause := problem.clause:
        first = f"clause {clause}" if clause[0].isdigit() else clause
        text = f"ISO/TS 28037:2010, {first} ({method})"
        parts = ["Annex E (estimated scale)"] * (problem.scale != "known")
        parts += [f"{number} ({name})" for number, name in uses]
    else:
        text = f"Beyond ISO/TS 28037: {_kind_of_model(problem)}, by {method}"
        parts = [name for _, name in uses]
    return f"{text}, with {' and '.join(parts)}" if parts else text

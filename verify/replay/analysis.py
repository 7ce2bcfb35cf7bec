"""Computes what a worked example of an analysis prints, under the names of the reference files."""

from collections.abc import Iterator, Mapping
from typing import Any

from fitproof.numeric.analysis.catalogue import find_method, make_task
from fitproof.numeric.analysis.run import in_float64
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.numbers.nested import leaves, map_leaves
from fitproof.numeric.problem.inputs import make_problem
from fitproof.reference_values.loader import Example
from fitproof.verify.certificate.analysis import AnalysisKind
from fitproof.verify.certificate.pipeline import fraction_of, prove
from fitproof.verify.proof.ladder import first_bits
from fitproof.verify.replay.regression import with_steps


def _fit(inputs: Mapping[str, Any], fit: Mapping[str, Any]) -> dict[str, Any]:
    """`fit` holds keywords. Its `columns` name, for each of the model's, the input to take."""
    names = fit.get("columns") or {name: name for name in inputs}
    own = {name: inputs[given] for name, given in names.items()}
    others = {n: own.pop(n) for n in list(own) if n not in ("x", "y", "u_x", "u_y")}
    return {**fit, **own, "columns": others}


def example_task(example: Example) -> Task:
    options = dict(example.options)
    method, inputs = find_method(options.pop("analysis")), dict(example.inputs)
    fits = options.pop("fits", [{}])
    options |= {o.name: inputs.pop(o.name) for o in method.options if o.name in inputs}
    if method.data == "fits":
        problems = [make_problem(_fit(inputs, fit)) for fit in fits]
        return with_steps(make_task(method, options, fits=problems))
    if method.data == "samples":
        return make_task(method, options, samples=inputs)
    return make_task(method, options, columns=inputs)


def _named(tree: Values) -> Iterator[tuple[str, Any]]:
    """Such as "mean", or "points: y[3]": the keys on the way, then the indices counted from 1."""
    for path, value in leaves(map_leaves(fraction_of, tree)):
        if not isinstance(value, str):
            indices = ",".join(str(key + 1) for key in path if isinstance(key, int))
            name = ": ".join(key for key in path if isinstance(key, str))
            yield f"{name}[{indices}]" if indices else name, value


def routes(example: Example, digits: int) -> tuple[dict[str, Any], ...]:
    """In float64, in mpmath, and from the proof."""
    kind = AnalysisKind(example_task(example))
    by_mpmath, proof = kind.crosscheck(None, first_bits(digits)), prove(kind, None, digits)
    return tuple(dict(_named(one)) for one in (in_float64(kind.task), by_mpmath, proof.intervals))

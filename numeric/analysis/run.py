"""The float64 path from a task to its analysis, and the verdicts that all paths share."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fitproof.numeric.analysis.maths import FLOAT_MATHS, Unproved
from fitproof.numeric.analysis.task import Analysis, Task, Values
from fitproof.numeric.fit.published import comparison
from fitproof.numeric.numbers.arithmetic import RangeError, finite


def is_number(leaf: Any) -> bool:
    """Whether it was computed in an arithmetic, unlike a count, a decision or a label."""
    return not (leaf is None or isinstance(leaf, int | str | Unproved))


def plain(tree: Any, number: Callable[[Any], Any] = lambda value: value) -> Any:
    """A copy in built-in types: lists for arrays, int and bool, and `number` of each number."""
    if isinstance(tree, Mapping):
        return {key: plain(value, number) for key, value in tree.items()}
    if isinstance(tree, np.ndarray | np.integer | np.bool_):
        return plain(tree.tolist(), number)
    if isinstance(tree, list | tuple):
        return [plain(value, number) for value in tree]
    return number(tree) if is_number(tree) else tree


def _floats(tree: Any) -> Any:
    if isinstance(tree, Mapping):
        return {key: _floats(value) for key, value in tree.items()}
    if isinstance(tree, list | tuple) or (isinstance(tree, np.ndarray) and tree.dtype == object):
        return [_floats(value) for value in tree]
    if isinstance(tree, Unproved):
        return _floats(tree.value)
    if tree is None or isinstance(tree, str):
        return tree
    values = np.asarray(tree)
    if values.dtype.kind == "f":
        if not np.isfinite(values).all():
            raise RangeError
        # Adding zero turns -0.0 into 0.0.
        values = values + 0.0
    return values.tolist()


def in_float64(task: Task) -> Values:
    method = task.method
    with finite():
        return dict(
            _floats(method.fast(task) if method.fast else method.compute(task, FLOAT_MATHS))
        )


def result_fields(task: Task, floats: Values, values: Values) -> dict[str, Any]:
    """The verdicts, warnings and reference of an `Analysis`. `values` are as exact as known."""
    method = task.method
    return {
        "method": method.name,
        "source": method.source,
        "verdicts": [
            dict(zip(("name", "outcome", "explanation"), verdict, strict=True))
            for verdict in method.verdicts(task, floats)
        ],
        "warnings": [*method.warnings(task, floats), *task.remarks],
        "reference": list(comparison(task.reference, values)),
    }


def analyse(task: Task) -> Analysis:
    values = in_float64(task)
    return Analysis(values=values, **result_fields(task, values, values))

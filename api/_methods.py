"""How a function of `stats`, `smooth` or `regression` runs its method."""

from collections.abc import Mapping
from typing import Any, TypedDict

from fitproof._analysis import run_analysis
from fitproof.formats.files import FilePath
from fitproof.numeric.analysis.catalogue import find_method, make_task
from fitproof.numeric.analysis.task import Analysis, TaskData
from fitproof.numeric.problem.keywords import Numbers


class Common(TypedDict, total=False):
    """The keywords of every method. With `certify`, numbers are proved to `digits` (30)."""

    certify: bool
    digits: int
    out: FilePath
    report: FilePath
    title: str
    units: Mapping[str, str]


def series(x: Numbers, y: Numbers, u_y: Numbers) -> TaskData:
    return {"columns": {"x": x, "y": y, "u_y": u_y}}


def call(name: str, common: Mapping[str, Any], data: TaskData, **options: object) -> Analysis:
    if unknown := common.keys() - Common.__annotations__.keys():
        raise TypeError(f"{name} has no keyword {min(unknown)!r}")
    data = {**data, "title": common.get("title", ""), "units": common.get("units", {})}
    return run_analysis(make_task(find_method(name), options, **data), common)

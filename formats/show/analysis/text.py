"""An analysis's table of points as CSV."""

from fitproof.derive.errors import InputError
from fitproof.formats.read.software import as_csv
from fitproof.numeric.analysis.task import Analysis


def points_csv(result: Analysis) -> str:
    """The table `points`, with every digit. It holds numbers only, so nothing needs escaping."""
    if not (points := result.values.get("points")):
        raise InputError(f"{result.method} gives no table of points. Use the JSON instead of CSV.")
    return as_csv([list(points), *zip(*points.values(), strict=True)])

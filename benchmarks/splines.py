"""Splines of many points: time beside SciPy's, and the errors of both from 60-digit arithmetic."""

import platform
import time
from collections.abc import Callable
from decimal import Decimal, localcontext
from functools import partial
from typing import Any

import numpy as np
from scipy import interpolate

from fitproof._splines import interpolate as interpolant
from fitproof._splines import spline

PENALTY = 100


def reinsch(*columns: Any) -> Any:
    """The smoothing spline at the data, from its equations in second derivatives."""
    with localcontext(prec=60):
        x, y, u = (np.array([Decimal(v) for v in values]) for values in columns)
        h, v, n = np.diff(x), PENALTY * u * u, len(x) - 2
        a, c = 1 / h[:-1], 1 / h[1:]
        b = -a - c
        middle = [*((h[:-1] + h[1:]) / 3 + a * a * v[:-2] + b * b * v[1:-1] + c * c * v[2:]), 0, 0]
        near = [*(h[1:-1] / 6 + b[:-1] * a[1:] * v[1:-2] + c[:-1] * b[1:] * v[2:-1]), 0, 0]
        far = [*(c[:-2] * a[2:] * v[2:-2]), 0, 0]
        right = [*np.diff(np.diff(y) / h), 0, 0]
        for i in range(n):
            one, two = near[i] / middle[i], far[i] / middle[i]
            middle[i + 1] -= one * near[i]
            middle[i + 2] -= two * far[i]
            near[i + 1] -= one * far[i]
            right[i + 1] -= one * right[i]
            right[i + 2] -= two * right[i]
        for i in reversed(range(n)):
            right[i] = (right[i] - near[i] * right[i + 1] - far[i] * right[i + 2]) / middle[i]
        thirds = np.diff(np.array([0, *right[:n], 0])) / h
        return (y - v * np.diff(np.array([0, *thirds, 0]))).astype(float)


def timed(call: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return call(), time.process_time() - start


def main() -> None:
    print(platform.platform())
    for n in (10_000, 100_000):
        generator = np.random.default_rng(n)
        x, u = np.sort(generator.uniform(0, 10, n)), generator.uniform(0.05, 0.2, n)
        y = np.sin(x) + generator.normal(0, u)
        peer, unit = timed(partial(interpolate.make_smoothing_spline, x, y, u**-2, PENALTY))
        print(f"{n} points; SciPy's smoothing spline takes {unit:.2f} s")
        full: dict[str, Any] = {"u_y": u, "derivatives": 2, "integral": True}
        calls = {
            "cross-validation": partial(spline, x, y),
            "natural, with all uncertainties": partial(interpolant, x, y, **full),
            "smoothing, with all uncertainties": partial(spline, x, y, penalty=PENALTY, **full),
        }
        for name, call in calls.items():
            result, seconds = timed(call)
            print(f"  {name}: {seconds:.2f} s, {seconds / unit:.1f} times that")
        right, points = reinsch(x, y, u), result["points"]
        errors = abs(points["y"] - right).max(), abs(peer(x) - right).max()
        print("  largest error of y: {:.0e}; SciPy's {:.0e}".format(*errors))
        # The hat matrix times U is symmetric, so one column gives a row.
        k = n // 3
        row = reinsch(x, 1.0 * (np.arange(n) == k), u) * (u[k] / u) ** 2
        print(f"  relative error of one u_y: {points['u_y'][k] / np.linalg.norm(row * u) - 1:.0e}")


if __name__ == "__main__":
    main()

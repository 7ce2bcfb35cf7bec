"""Smoothing of n points by the discrete Fourier transform (Lasia 7.5).

Up to the cutoff c, harmonic k has the gain g_k = 1 - (k / c)^2 (7.27), or 1 for a square window;
above it, 0. To apply the gains is to convolve the data, taken as periodic, with the kernel
h_d = sum_k g_k cos(2 pi k d / n) / n. Float64 does that by FFT; the reference adds up the terms.
"""

from collections.abc import Iterator

import numpy as np
import scipy.fft

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import Maths
from fitproof.numeric.analysis.smooth import series
from fitproof.numeric.analysis.smooth.averages import slide
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.numbers.exact import Exact

_MAX_PROVED_POINTS = 1024
# An FFT's rounding is relative to the largest variance, so at this ratio of u, 8 digits are gone.
_WIDE = 1e4
# A jump between the ends that is this many times any other is no part of a periodic signal.
_JUMP = 2


def prepare(task: Task) -> Task:
    series.require_even(task, 3)
    if task["cutoff"] > (highest := series.count(task) // 2):
        raise InputError(
            f"cutoff is {task['cutoff']}, but {series.count(task)} points hold harmonics up to "
            f"{highest} only. Lower it."
        )
    return task


def _kernel(task: Task, rows: Array, maths: Maths) -> Array:
    n, cutoff = len(rows), task["cutoff"]
    part = rows[: cutoff + 1] / cutoff
    gains = 1 - part * part * int(task["kind"] == "parabolic")
    if maths.is_float:
        return np.asarray(scipy.fft.irfft(gains, n))
    # A harmonic stands for itself and its mirror image, unless the two are one.
    gains[1 : (n + 1) // 2] *= 2
    cosines, harmonics = maths.apply("cospi", 2 * rows / n), np.arange(cutoff + 1)
    return np.array([gains @ cosines[harmonics * d % n] / n for d in range(n)])


def _circular(values: Array, kernel: Array, maths: Maths) -> Array:
    if maths.is_float:
        product = scipy.fft.rfft(values) * scipy.fft.rfft(kernel)
        return np.asarray(scipy.fft.irfft(product, len(values)))
    return slide(np.concatenate([values[1:], values]), kernel[::-1])


def smooth(task: Task, maths: Maths) -> Values:
    n = series.count(task)
    series.require_provable(task, maths, n, _MAX_PROVED_POINTS, "the number of points")
    rows = maths.array(Exact(np.arange(float(n))))
    kernel, ramp = _kernel(task, rows, maths), rows / (n - 1)
    (origin, y), squares = series.minus_origin(task, maths), series.variances(task, maths)
    # Rotation takes out the line through the first and last points, and puts it back.
    line = ramp * (y[-1] - y[0]) * int(task["rotate"])
    points = {
        "x": maths.array(series.x_of(task)),
        "y": _circular(y - line, kernel, maths) + line + origin,
    }
    if squares is not None:
        # Through that line, every output depends on the two end points.
        through = ramp - _circular(ramp, kernel, maths) if task["rotate"] else 0
        first, last = kernel - through, np.roll(kernel, -1) + through
        ends = first * first * squares[0] + last * last * squares[-1]
        squares[[0, -1]] *= 0
        points["u_y"] = maths.sqrt(ends + _circular(squares, kernel * kernel, maths))
    return {"n": n, "points": points}


def warnings(task: Task, values: Values) -> Iterator[str]:
    yield from series.spacing_warnings(task, values)
    y = task.columns["y"].floats
    if not task["rotate"] and abs(y[-1] - y[0]) > _JUMP * np.abs(np.diff(y)).max():
        yield (
            "The first and last y differ widely, and the transform joins them, which distorts "
            "both ends. Use rotate, unless the data are one period of a signal with that jump."
        )
    if (u := values["points"].get("u_y")) and max(u) > _WIDE * min(u):
        yield (
            f"The smoothed u_y span more than a factor of {_WIDE:.0f}. In float64 the smallest "
            "keep fewer than 8 digits, and none below 1e-8 of the largest."
        )

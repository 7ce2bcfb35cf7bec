"""Trial values for one peak: every width that the data resolve, wherever the residuals show one.

What a parameter does to the width is measured, so it may be a standard deviation, a variance, a
rate or a quality factor. With g the derivative of the model in the peak's position, the peak
covers about (sum |g|)^2 / sum g^2 points.
"""

from collections.abc import Sequence

import numpy as np

from fitproof.derive.curve.shapes import Shape
from fitproof.numeric.curve.search.region import redrawn
from fitproof.numeric.curve.search.scan import Scan
from fitproof.numeric.numbers.arithmetic import Array

_DRAWS = 160
_PLACES = 12


def _of_every_width(
    scan: Scan, peak: Shape, theta: Array, widths: Sequence[int]
) -> list[tuple[float, Array]]:
    """Parameters of each sign for each octave of the number of points covered, with that number."""
    v, generator = np.unique(scan.predictor(peak)), np.random.default_rng(0)
    rows = np.tile(theta, (_DRAWS if widths else 1, 1))
    shape = len(rows), len(widths)
    lengths = np.ptp(v) * (1 / (3 * len(v))) ** generator.random((len(rows), 1))
    # A width may also be relative to the position.
    lengths = np.where(generator.random(shape) < 0.2, lengths / np.abs(v).max(), lengths)
    values = lengths ** generator.choice([1, 1, -1, -1, 2, -2], shape)
    pure = generator.random(shape) < (0.1 if len(widths) == 1 else 0.4)
    values = np.where(pure, 3 ** generator.uniform(-1, 1, shape), values)
    rows[:, list(widths)] = values * generator.choice([1, 1, -1], shape)
    rows[:, list(peak.amplitudes)] = 1
    rows = redrawn(scan.box, rows, widths)
    scan.move(peak, rows, 0.7 * v[len(v) // 2] + 0.3 * v[len(v) // 2 - 1])
    covered = []
    for block in np.array_split(rows, min(len(v) // 1000 + 1, len(rows))):
        g = np.abs(scan.terms(block, [peak.key.index])[1])
        covered += list(np.broadcast_to(g.sum(axis=1) ** 2 / (g * g).sum(axis=1), len(block)))
    found: dict[tuple[int, bool], tuple[float, Array]] = {}
    for count, row in zip(covered, rows, strict=True):
        if 1.3 < count < np.inf:
            # The widest of all are nearly flat, and must not stand for their octave.
            octave = -1 if count > 0.72 * len(scan.scales) else int(1.5 * np.log2(count))
            found.setdefault((octave, bool((row[list(widths)] < 0).any())), (count, row))
    return list(found.values()) or [(len(v), rows[0])]


def _places(v: Array, residuals: Array, weights: Array, count: float) -> Array:
    """Where a peak over `count` of these sorted points might be."""
    if count * _PLACES > 2 * len(v):
        return np.asarray(np.quantile(v, np.linspace(0, 1, _PLACES)))
    half, index = int(count / 3), np.arange(len(v))
    ends = np.clip([index - half, index + half + 1], 0, len(v))
    total, weight = (
        np.diff(np.append(0, np.cumsum(t))[ends], axis=0)[0] for t in (weights * residuals, weights)
    )
    height, found = np.nan_to_num(total / np.sqrt(weight)), []
    # Both signs, since the residuals beside a fitted peak have lobes of either.
    for side in (height.copy(), -height):
        for _ in range(_PLACES // 2):
            found.append(k := int(side.argmax()))
            side[max(k - 2 * half - 1, 0) : k + 2 * half + 2] = -np.inf
    return np.asarray(v[found])


def trials(
    scan: Scan, peak: Shape, theta: Array, residuals: Array, widths: Sequence[int]
) -> tuple[Array, Array]:
    """Rows of parameters, and for each a label that is the same within one valley.

    Of the peak's other nonlinear parameters, those at `widths` are varied.
    """
    order, key = np.argsort(v := scan.predictor(peak), kind="stable"), peak.key.index
    blocks, labels = [], []
    for count, row in _of_every_width(scan, peak, theta, widths):
        places = _places(v[order], residuals[order], scan.scales[order] ** 2, count)
        rows = np.tile(row, (1 if key in scan.given else len(places), 1))
        rows[:, list(peak.amplitudes)] = theta[list(peak.amplitudes)]
        if key in scan.given:
            rows[:, key], places = scan.given[key], places[:1] * 0
        else:
            # A hair aside, since sin(h)/h and abs(h) have no derivative on a point itself.
            scan.move(peak, rows, places + 1e-3 * np.ptp(v) / len(v))
        blocks.append(rows)
        labels.append(np.rint(8 * (places - v.min()) / np.ptp(v)) + 1j * int(np.log(count) / 2))
    return np.vstack(blocks), np.concatenate(labels)


def split(scan: Scan, peak: Shape, placed: Shape, theta: Array) -> Array | None:
    """With both peaks on the flanks of the one that is `placed`, which may be a blend of two."""
    v, centre = scan.predictor(peak), scan.centre(placed, theta)
    if peak.form != placed.form or len(peak.widths) != len(placed.widths) or np.isnan(centre):
        return None
    flanks = scan.terms(theta[None], [placed.key.index])[1][0] ** 2
    reach, rows = flanks @ np.abs(v - centre) / flanks.sum() / 2, theta[None].copy()
    rows[0, list(peak.widths)] = theta[list(placed.widths)]
    scan.move(placed, rows, centre - reach)
    scan.move(peak, rows, centre + reach)
    return np.asarray(rows[0])

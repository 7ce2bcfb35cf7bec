"""Hard curves with uncertain x, judged by a separate solver.

    python benchmarks/nearest_feet.py [COUNT [FIRST_SEED]]

The judge shares nothing with fitproof. It takes each curve in parametric form, finds each foot by a
dense scan, and minimises with SciPy from the same start. A certificate is wrong if it is proved
above the judge's chi-squared, or if its chi-squared is not what the scan gives for its parameters.
"""

import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

import fitproof

# Far above the scan's error, and far below any difference between two minima that matters.
TOLERANCE = 1e-7
ELLIPSE = "((x-a)*cos(t)+(y-b)*sin(t))^2/p^2 + ((y-b)*cos(t)-(x-a)*sin(t))^2/q^2 = 1"


def ellipse(s, a, b, p, q, t):
    along, across = p * np.cos(s), q * np.sin(s)
    return a + along * np.cos(t) - across * np.sin(t), b + along * np.sin(t) + across * np.cos(t)


# The model's text, and its points (x, y) along a parameter s.
SHAPES = {
    "logistic": ("a/(1+exp(-b*(x-c)))", lambda s, a, b, c: (s, a / (1 + np.exp(-b * (s - c))))),
    "peak": (
        "a*exp(-(x-c)^2/(2*w^2))",
        lambda s, a, c, w: (s, a * np.exp(-((s - c) ** 2) / (2 * w * w))),
    ),
    "parabola": ("a+b*x+c*x^2", lambda s, a, b, c: (s, a + b * s + c * s * s)),
    "origin": ("b*x", lambda s, b: (s, b * s)),
    "circle": ("(x-a)^2+(y-b)^2=r^2", lambda s, a, b, r: ellipse(s, a, b, r, r, 0)),
    "ellipse": (ELLIPSE, ellipse),
}
CLOSED = ("circle", "ellipse")


@dataclass(frozen=True)
class Case:
    shape: str
    x: np.ndarray
    y: np.ndarray
    u_x: np.ndarray
    u_y: np.ndarray
    start: dict

    def keywords(self):
        columns = {n: list(map(repr, getattr(self, n).tolist())) for n in ("x", "y", "u_x", "u_y")}
        start = {name: repr(value) for name, value in self.start.items()}
        return columns | {"model": SHAPES[self.shape][0], "start": start}


def _truth(shape, draw):
    """The parameters, the s of the points, and typical uncertainties."""
    m, between = draw.integers(7, 15), draw.uniform
    if shape == "logistic":
        true = {"a": between(5, 15), "b": between(1, 3), "c": between(4, 6)}
        return true, np.linspace(0, 10, m + 4), between(0.2, 0.5), between(0.03, 0.1)
    if shape == "peak":
        true = {"a": between(5, 15), "c": between(4, 6), "w": between(0.8, 1.5)}
        return true, np.linspace(0, 10, m + 4), between(0.15, 0.5), between(0.03, 0.1)
    if shape == "parabola":
        true = {"a": between(-1, 1), "b": between(-0.5, 0.5), "c": between(0.5, 2)}
        return true, np.linspace(-3, 3, m), between(0.15, 0.5), between(0.03, 0.1)
    if shape == "origin":
        return {"b": between(-2, 2)}, between(0.5, 4, m - 3), between(1, 3), between(0.5, 2)
    true = {"a": between(-5, 5), "b": between(-5, 5)}
    size = between(2, 8)
    true |= {"r": size} if shape == "circle" else {"p": size, "q": size * between(0.3, 0.7)}
    true |= {} if shape == "circle" else {"t": between(-1.5, 1.5)}
    arc = np.linspace(0, draw.choice([1.4, 2]) * np.pi, m + 3, endpoint=False)
    return true, arc, *(size * 10 ** between(-2.5, -1.3, 2))


def feet_residuals(case, theta):
    """Each point's signed distance from the nearest point of the curve, in its uncertainties."""
    curve = SHAPES[case.shape][1]
    x, y, u_x, u_y = (v[:, None, None] for v in (case.x, case.y, case.u_x, case.u_y))

    def offsets(s):
        on_x, on_y = curve(s, *theta)
        return np.array([(x - on_x) / u_x, (y - on_y) / u_y])

    def cost(s):
        return np.nan_to_num((offsets(s) ** 2).sum(axis=0), nan=np.inf)

    grid = np.linspace(-1, 1, 1501)
    s = 3.2 * grid + 0 * x if case.shape in CLOSED else x + 12 * u_x * grid
    values, step = cost(s)[:, 0], s[..., 1:2] - s[..., :1]
    is_valley = (values <= np.roll(values, 1, axis=1)) & (values <= np.roll(values, -1, axis=1))
    valleys = np.argsort(np.where(is_valley, values, np.inf), axis=1)[:, :3, None]
    s = np.take_along_axis(s, valleys, axis=2)
    for _ in range(7):
        s = s + step * np.linspace(-1, 1, 33)
        s, step = np.take_along_axis(s, cost(s).argmin(axis=2)[..., None], axis=2), step / 16
    s = np.take_along_axis(s, cost(s).argmin(axis=1)[..., None], axis=1)
    d, tangent = offsets(s), offsets(s + 1e-6) - offsets(s)
    return (np.sign(d[0] * tangent[1] - d[1] * tangent[0]) * np.hypot(*d)).ravel()


def judged(case):
    """The judge's parameters and chi-squared, from the case's start."""
    with np.errstate(all="ignore"):
        start = list(case.start.values())
        found = least_squares(lambda t: feet_residuals(case, t), start, x_scale="jac", ftol=1e-12)
    return found.x, 2 * found.cost


def make_case(seed):
    """In turn, the start is the truth, 5 % off it, and the judge's own answer to four digits."""
    draw, shape = np.random.default_rng(seed), list(SHAPES)[seed % len(SHAPES)]
    true, s, *typical = _truth(shape, draw)
    u_x, u_y = (np.round(u * 2 ** draw.uniform(-1, 1, len(s)), 3) for u in typical)
    if draw.random() < 0.5 and shape != "origin":
        u_x, u_y = (np.full(len(s), round(u, 3)) for u in typical)
    x, y = (
        np.round(v + u * draw.standard_normal(len(s)), 3)
        for v, u in zip(SHAPES[shape][1](s, *true.values()), (u_x, u_y), strict=True)
    )
    case, kind = Case(shape, x, y, u_x, u_y, true), seed // len(SHAPES) % 3
    start = np.array(list(true.values())) * (1 + 0.05 * (kind == 1) * draw.normal(size=len(true)))
    start = judged(case)[0] if kind == 2 else start
    return replace(case, start={n: float(f"{v:.4g}") for n, v in zip(true, start, strict=True)})


def outcome(seed):
    """The shape, one word for the result, and the seconds that `certify` took."""
    case, began = make_case(seed), time.perf_counter()
    try:
        found = fitproof.certify(**case.keywords())
    except fitproof.FitproofError:
        return case.shape, "no answer", time.perf_counter() - began
    seconds = time.perf_counter() - began
    if (found.status, found.foot_points) != ("proved", "nearest"):
        return case.shape, "not proved", seconds
    ours, theirs = float(found.chi_squared), judged(case)[1]
    with np.errstate(all="ignore"):
        scanned = feet_residuals(case, [float(found.parameters[n]) for n in case.start])
    if abs(scanned @ scanned / ours - 1) > TOLERANCE or ours > theirs * (1 + TOLERANCE):
        return case.shape, "WRONG", seconds
    return case.shape, "proved, lower" if ours < theirs * (1 - 1e-4) else "proved", seconds


def main(count=500, first=0):
    seeds = range(first, first + count)
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(outcome, seeds))
    words = ("proved", "proved, lower", "not proved", "no answer", "WRONG")
    print(f"{'':10}" + "".join(f"{word:>15}" for word in words))
    for shape in (*SHAPES, "all"):
        counts = Counter(word for own, word, _ in results if shape in (own, "all"))
        print(f"{shape:10}" + "".join(f"{counts[word]:15}" for word in words))
    times = [seconds for _, _, seconds in results]
    print(f"Seconds for certify: median {np.median(times):.2f}, longest {max(times):.1f}")
    for seed, (shape, word, _) in zip(seeds, results, strict=True):
        if not word.startswith("proved"):
            print(f"Seed {seed}, {shape}: {word}")
    return any(word == "WRONG" for _, word, _ in results)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))

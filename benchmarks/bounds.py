"""Seeded fits with bounds, judged by SciPy: python benchmarks/bounds.py [COUNT]

Linear models are held against `lsq_linear`. The others are held against the best of several runs
of `least_squares` within the bounds, with each uncertain x as one more unknown. fitproof gets no
start values. The bounds are drawn around the true values, and often exclude them.
"""

import sys
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares, lsq_linear

import fitproof

U_Y, RUNS = 0.05, 8


class Family(NamedTuple):
    model: str
    curve: Callable[..., Any]
    truth: tuple[float, ...]
    is_linear: bool = False
    u_x: float = 0


FAMILIES = (
    Family("a + b*x", lambda x, a, b: a + b * x, (0.1, 2), True),
    Family("a + b*x + c*x^2 + d*x^3", lambda x, *p: np.polyval(p[::-1], x), (1, 1, 0.2, 0.1), True),
    Family("a*exp(-b*x) + c", lambda x, a, b, c: a * np.exp(-b * x) + c, (5, 0.7, 0.3)),
    Family("a*x/(b + x)", lambda x, a, b: a * x / (b + x), (8, 1.5)),
    Family("a*exp(-(x - b)^2/c)", lambda x, a, b, c: a * np.exp(-((x - b) ** 2) / c), (4, 2.5, 1)),
    Family("a*sin(b*x)", lambda x, a, b: a * np.sin(b * x), (2, 3)),
    Family("a + b*x", lambda x, a, b: a + b * x, (0.1, 2), u_x=0.05),
    Family("a + b*x + c*x^2", lambda x, *p: np.polyval(p[::-1], x), (1, 1, 0.2), u_x=0.03),
)


class Trial(NamedTuple):
    """`keywords` are for `fit`. The rest is SciPy's answer."""

    keywords: dict[str, Any]
    parameters: Any
    chi_squared: float


def trial(seed: int) -> Trial:
    rng, family = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
    truth, p = np.array(family.truth, dtype=float), len(family.truth)
    x = np.linspace(0.5, 5, rng.integers(8, 13))
    y = np.round(family.curve(x, *truth) + U_Y * rng.standard_normal(len(x)), 3)
    x = np.round(x + family.u_x * rng.standard_normal(len(x)), 3)
    low = np.round(truth * rng.uniform(0.5, 1.15, p), 3)
    high = np.round(low + truth * rng.uniform(0.1, 1, p), 3)
    high[rng.random(p) < 0.3] = np.inf
    keywords = {"x": x, "y": y, "model": family.model, "u_x": family.u_x, "u_y": U_Y}
    keywords["bounds"] = dict(zip("abcd", zip(low, high, strict=True), strict=False))
    if family.is_linear:
        design = np.column_stack([family.curve(x, *unit) for unit in np.eye(p)])
        found = lsq_linear(design / U_Y, y / U_Y, (low, high), "bvls", tol=1e-14, max_iter=100)
        return Trial(keywords, found.x, 2 * found.cost)

    def residuals(unknowns: Any) -> Any:
        moves = unknowns[p:]
        feet = x + family.u_x * moves if family.u_x else x
        return np.append((family.curve(feet, *unknowns[:p]) - y) / U_Y, moves)

    free = np.full(len(x) if family.u_x else 0, np.inf)
    ends, tight = (np.append(low, -free), np.append(high, free)), {"ftol": 1e-14, "xtol": 1e-14}
    starts = rng.uniform(low, np.minimum(high, low + truth), (1 if family.u_x else RUNS, p))
    runs = [
        least_squares(residuals, np.append(start, np.zeros(len(free))), bounds=ends, **tight)
        for start in starts
    ]
    best = min(runs, key=lambda run: run.cost)
    return Trial(keywords, best.x[:p], 2 * best.cost)


def main(count: int) -> None:
    counts: Counter[str] = Counter()
    for seed in range(count):
        keywords, _, chi_squared = trial(seed)
        try:
            certificate = fitproof.certify(**keywords, digits=12)
        except fitproof.FitproofError as error:
            print(seed, error)
            counts["no result"] += 1
            continue
        ratio = float(certificate.chi_squared) / chi_squared
        level = "above" if ratio > 1 + 1e-7 else "below" if ratio < 1 - 1e-7 else "equal to"
        if level != "equal to" or certificate.reason:
            print(seed, keywords["model"], level, certificate.reason or "")
        counts.update([certificate.status, f"{level} SciPy's chi-squared"])
        counts["on a bound"] += bool(certificate.on_bound)
        counts["global"] += certificate.minimum == "global"
    print(dict(counts))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)

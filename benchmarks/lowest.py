"""Measures the proof of the lowest minimum. docs/measured.md has the figures.

python benchmarks/lowest.py nist FOLDER [NAME ...]   NIST's nonlinear sets, with the full effort
python benchmarks/lowest.py polynomials [COUNT]      seeded calibrations with uncertain x
python benchmarks/lowest.py valleys [COUNT]          seeded problems, started in a wrong valley
"""

import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

import fitproof
from fitproof._run import run_certify
from fitproof.formats.read.fit import read_problem
from fitproof.verify.proof.lowest.forms import tight_forms

U_X = (0.001, 0.003, 0.01, 0.02)


def polynomial(seed):
    """A quadratic or a cubic through 6 to 24 points. The largest u_x is a share of the range."""
    random = np.random.default_rng(seed)
    degree, points, share = 2 + seed % 2, int(random.integers(6, 25)), U_X[seed // 2 % 4]
    t = np.sort(random.uniform(0, 1, points)) if seed % 3 == 0 else np.linspace(0, 1, points)
    bends = random.normal(size=degree - 1) * random.choice([0.05, 0.3, 1])
    span, origin = 10 ** random.uniform(-1, 2.5), random.choice([0, 0, 0.1, 100])
    u_x = share * random.uniform(0.5, 1, points)
    u_y = 10 ** random.uniform(-3.5, -1.7) * random.uniform(0.5, 1, points)
    x = span * (origin + t + u_x * random.normal(size=points))
    y = np.polyval([*bends[::-1], 1, random.normal()], t) + u_y * random.normal(size=points)
    model = "a + b*x + c*x^2" + " + d*x^3" * (degree == 3)
    return share, {"x": x, "y": y, "u_x": span * u_x, "u_y": u_y, "model": model}


def _gauss(x, m, s):
    return np.exp(-((x - m) ** 2) / (2 * s**2))


class Family(NamedTuple):
    """`columns` gives those of the linear parameters, for values of the others."""

    model: str
    bounds: dict
    columns: Callable
    truth: np.ndarray
    start: dict


def _sine(x, u, v):
    return Family(
        "a*sin(w*x)",
        {"w": (0.2, 8)},
        lambda w: [np.sin(w * x)],
        np.sin((1 + 6 * u) * x),
        {"w": 0.3 + 7.6 * v},
    )


def _two_tones(x, u, v):
    return Family(
        "c + a*cos(w*x + p)",
        {"w": (0.2, 8)},
        lambda w: [np.ones_like(x), np.sin(w * x), np.cos(w * x)],
        np.sin((1 + 3 * u) * x + 1) + 0.95 * np.sin((4 + 3 * v) * x),
        {"w": 4 + 3 * v},
    )


def _two_positions(x, u, v):
    return Family(
        "c + a*exp(-(x - m)^2/0.5)",
        {"m": (0, 10)},
        lambda m: [np.ones_like(x), _gauss(x, m, 0.5)],
        _gauss(x, 1 + 3 * u, 0.5) + 0.97 * _gauss(x, 6 + 3 * v, 0.5),
        {"m": 6 + 3 * v},
    )


def _ringing(x, u, v):
    k = 0.4 + 2 * u
    return Family(
        "a*exp(-k*x) + b*sin(3*k*x)",
        {"k": (0.1, 3)},
        lambda k: [np.exp(-k * x), np.sin(3 * k * x)],
        np.exp(-k * x) + 0.3 * np.sin(3 * k * x),
        {"k": 0.2 + 2.7 * v},
    )


def _two_peaks(x, u, v):
    return Family(
        "a*exp(-(x - m)^2/(2*s^2))",
        {"m": (0, 10), "s": (0.2, 1.5)},
        lambda m, s: [_gauss(x, m, s)],
        _gauss(x, 1 + 2 * u, 0.5) + 0.9 * _gauss(x, 7 + 2 * v, 0.5),
        {"m": 7 + 2 * v, "s": 0.5},
    )


def _drawn(random, family):
    x = np.sort(random.uniform(0, 10, int(random.integers(20, 40))))
    model, bounds, columns, truth, start = family(x, *random.uniform(size=2))
    u = random.choice([0.02, 0.1, 0.3])
    y = truth + u * random.normal(size=len(x))
    axes = [np.linspace(*ends, 10_001 if len(bounds) == 1 else 201) for ends in bounds.values()]
    grid = [axis.reshape(-1, 1) for axis in np.meshgrid(*axes)]
    q = np.linalg.qr(np.stack(np.broadcast_arrays(*columns(*grid)), axis=-1))[0]
    residuals = y - np.einsum("gij,gj->gi", q, y @ q)
    least = np.min(np.sum(residuals**2, axis=1)) / u**2
    return {"x": x, "y": y, "u_y": u, "model": model, "bounds": bounds, "start": start}, least


def valleys(seed):
    """A problem whose start leads `fit` to a wrong valley, and the least chi-squared of a scan."""
    random = np.random.default_rng(seed)
    family = (_sine, _two_tones, _two_positions, _ringing, _two_peaks)[seed % 5]
    while True:
        inputs, least = _drawn(random, family)
        with suppress(fitproof.FitproofError):
            if fitproof.fit(**inputs).chi_squared > least * (1 + 1e-6):
                return inputs, least


def run_polynomials(count):
    tried, proved = Counter(), Counter()
    for share, inputs in map(polynomial, range(count)):
        tried[share] += 1
        proved[share] += fitproof.certify(**inputs, digits=10).minimum == "global"
    for share in U_X:
        print(f"u_x up to {share:.1%} of the range: {proved[share]} of {tried[share]} global")


def run_valleys(count):
    found = Counter()
    for seed, (inputs, least) in enumerate(map(valleys, range(count))):
        for effort, is_full in (("certify", False), ("--global", True)):
            certificate = fitproof.certify(**inputs, digits=10, global_=is_full)
            is_above = least < float(certificate.chi_squared) * (1 - 1e-9)
            found[effort, certificate.minimum or "undecided", is_above] += 1
            if certificate.reason:
                print(f"seed {seed}, {effort}: {certificate.reason}")
    for (effort, minimum, is_above), number in sorted(found.items()):
        print(f"{effort}: {number} {minimum}, {'ABOVE' if is_above else 'not above'} the scan")
    return any(minimum == "global" and is_above for _, minimum, is_above in found)


def run_nist(folder, names):
    print("| Set | Nonlinear | `certify` | `--global` | Seconds |\n| --- | --- | --- | --- | --- |")
    for path in sorted(Path(folder).glob("*.dat")):
        if names and path.stem not in names:
            continue
        problem = read_problem(path, {})
        nonlinear = ", ".join(map(str, tight_forms(problem)[0].nonlinear))
        said = []
        for is_full in (False, True):
            start = time.process_time()
            files = {"out": None, "report": None}
            found = run_certify(
                problem, digits=30, max_bits=None, steps=False, global_=is_full, **files
            )
            region = found.lowest_within or {}
            ratios = (float(high) / float(low) for low, high in region.values())
            factor = min((max(ratio, 1 / ratio) ** 0.5 for ratio in ratios), default=0)
            said.append(f"Factor {factor:.0f}" if region else found.minimum or "undecided")
        seconds = time.process_time() - start
        print(f"| {path.stem} | {nonlinear} | {' | '.join(said)} | {seconds:.2g} |", flush=True)


if __name__ == "__main__":
    what, *rest = sys.argv[1:] or [""]
    if what == "nist":
        run_nist(rest[0], rest[1:])
    elif what in ("polynomials", "valleys"):
        run = run_polynomials if what == "polynomials" else run_valleys
        sys.exit(run(int(rest[0]) if rest else 200))
    else:
        sys.exit(__doc__)

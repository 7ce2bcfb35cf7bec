"""Measures the proof of the lowest minimum. docs/lowest.md has the figures.

python benchmarks/lowest.py nist FOLDER [NAME ...]   NIST's nonlinear sets, with the full effort
python benchmarks/lowest.py polynomials [COUNT]      seeded calibrations with uncertain x
python benchmarks/lowest.py valleys [COUNT]          seeded problems, started in a wrong valley
"""

import sys
import time
from collections import Counter
from pathlib import Path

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


def _one(x):
    return np.ones_like(x)


# For each family: the model, its bounds, its columns, the true curve, and a start that is wrong.
FAMILIES = [
    lambda r: (
        "a*sin(w*x)",
        {"w": (0.2, 8)},
        lambda x, w: [np.sin(w * x)],
        np.vectorize(lambda x, w=r.uniform(1, 7): np.sin(w * x)),
        {"w": r.uniform(0.3, 7.9)},
    ),
    lambda r: (
        "c + a*cos(w*x + p)",
        {"w": (0.2, 8)},
        lambda x, w: [_one(x), np.sin(w * x), np.cos(w * x)],
        np.vectorize(
            lambda x, w=r.uniform(1, 7, 2): np.sin(w[0] * x + 1) + 0.95 * np.sin(w[1] * x)
        ),
        {"w": r.uniform(0.3, 7.9)},
    ),
    lambda r: (
        "c + a*exp(-(x - m)^2/0.5)",
        {"m": (0, 10)},
        lambda x, m: [_one(x), _gauss(x, m, 0.5)],
        np.vectorize(lambda x, m=r.uniform(1, 4): _gauss(x, m, 0.5) + 0.97 * _gauss(x, m + 5, 0.5)),
        {"m": r.uniform(6, 9)},
    ),
    lambda r: (
        "a*exp(-k*x) + b*sin(3*k*x)",
        {"k": (0.1, 3)},
        lambda x, k: [np.exp(-k * x), np.sin(3 * k * x)],
        np.vectorize(lambda x, k=r.uniform(0.4, 2.5): np.exp(-k * x) + 0.3 * np.sin(3 * k * x)),
        {"k": r.uniform(0.2, 2.9)},
    ),
    lambda r: (
        "a*exp(-(x - m)^2/(2*s^2))",
        {"m": (0, 10), "s": (0.2, 1.5)},
        lambda x, m, s: [_gauss(x, m, s)],
        np.vectorize(lambda x, m=r.uniform(1, 3): _gauss(x, m, 0.5) + 0.9 * _gauss(x, m + 6, 0.5)),
        {"m": r.uniform(7, 9), "s": 0.5},
    ),
]


def valleys(seed):
    """The keywords of a problem with several valleys, and the least chi-squared of a dense scan."""
    random = np.random.default_rng(seed)
    model, bounds, columns, truth, start = FAMILIES[seed % len(FAMILIES)](random)
    x = np.sort(random.uniform(0, 10, int(random.integers(20, 40))))
    u = random.choice([0.02, 0.1, 0.3])
    y = truth(x) + u * random.normal(size=len(x))
    axes = [np.linspace(*ends, 20_001 if len(bounds) == 1 else 301) for ends in bounds.values()]
    grid = [axis.reshape(-1, 1) for axis in np.meshgrid(*axes)]
    q = np.linalg.qr(np.stack(np.broadcast_arrays(*columns(x, *grid)), axis=-1))[0]
    residuals = y - np.einsum("gij,gj->gi", q, y @ q)
    least = np.min(np.sum(residuals**2, axis=1)) / u**2
    return {"x": x, "y": y, "u_y": u, "model": model, "bounds": bounds, "start": start}, least


def run_polynomials(count):
    tried, proved = Counter(), Counter()
    for share, inputs in map(polynomial, range(count)):
        tried[share] += 1
        proved[share] += fitproof.certify(**inputs, digits=10).minimum == "global"
    for share in U_X:
        print(f"u_x up to {share:.1%} of the range: {proved[share]} of {tried[share]} global")


def run_valleys(count):
    found = Counter()
    for seed in range(count):
        inputs, least = valleys(seed)
        try:
            first = fitproof.fit(**inputs).chi_squared
            certificate = fitproof.certify(**inputs, digits=10, global_=True)
        except fitproof.FitproofError as error:
            found["no minimum"] += 1
            print(f"seed {seed}: {error}")
            continue
        found["fit ends in a wrong valley"] += first > least * (1 + 1e-9)
        found[certificate.minimum or "undecided"] += 1
        if certificate.minimum != "global":
            print(f"seed {seed}: {certificate.reason}")
        elif least < float(certificate.chi_squared) * (1 - 1e-9):
            found["THE SCAN IS LOWER"] += 1
    print(", ".join(f"{name}: {number}" for name, number in found.items()))
    return found["THE SCAN IS LOWER"]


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

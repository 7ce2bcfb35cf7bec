"""Correct digits on NIST's regression sets, beside SciPy's curve_fit and a column-scaled QR."""

import math
import statistics
import sys
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import scipy

from fitproof.formats.read.fit import read_problem
from fitproof.numeric.fit.solve import solve
from fitproof.numeric.problem.problem import Problem
from fitproof.verify.certificate.fit import FitKind
from fitproof.verify.certificate.pipeline import certify


def peer(problem: Problem) -> np.ndarray:
    model = problem.model
    data = [*(problem.columns[symbol.name].floats for symbol in model.data), problem.x.floats]
    y = np.log(problem.y.floats) if problem.response else problem.y.floats
    if problem.is_quadratic:
        columns = model.function("jacobian", "numpy")(*np.zeros(len(problem.names)), *data)
        design = np.column_stack(np.broadcast_arrays(*columns))
        lengths = np.linalg.norm(design, axis=0)
        q, r = np.linalg.qr(design / lengths)
        return scipy.linalg.solve_triangular(r, q.T @ y) / lengths
    start, value = [v.floats[0] for v in problem.start.values()], model.function("value", "numpy")
    try:
        with warnings.catch_warnings(action="ignore"):
            return scipy.optimize.curve_fit(lambda _, *theta: value(*theta, *data)[0], y, y, start)[
                0
            ]
    except RuntimeError:
        return np.array(start)


def digits(values: list[float], true: list[str]) -> float:
    error = max(abs(Fraction(v) / Fraction(t) - 1) for v, t in zip(values, true, strict=True))
    return min(max(-math.log10(error or 1e-16), 0), 16)


if __name__ == "__main__":
    print(f"NumPy {np.__version__}, SciPy {scipy.__version__}")
    for kind, starts in (("linear", "1"), ("nonlinear", "12")):
        runs = []
        for path in sorted(Path(sys.argv[1], kind).glob("*.dat")):
            for start in starts:
                problem = read_problem(path, {"start": start})
                proof = certify(FitKind(problem))
                true = list(proof.parameters.values())
                agrees = proof.status == "proved" and all(e["agrees"] for e in proof.reference)
                ours = digits(list(solve(problem).parameters.values()), true)
                runs.append((agrees, ours, digits(list(peer(problem)), true)))
                print(f"{path.stem:10} {start}  fit {ours:4.1f}  peer {runs[-1][2]:4.1f}")
        agreeing, *columns = zip(*runs, strict=True)
        print(f"{kind}: {sum(agreeing)} of {len(runs)} proved and equal to NIST's digits")
        for name, column in zip(("fit", "peer"), columns, strict=True):
            print(f"  {name}: least {min(column):.1f}, median {statistics.median(column):.1f}")

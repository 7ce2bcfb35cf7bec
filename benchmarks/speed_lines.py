"""Rows of the speed table: straight lines. Run by itself, it shows how a fit grows with its size.

Each row returns our seconds, the peer's, and the two errors: the larger of those of a and b, in
standard uncertainties, from a proved answer. Both programs are timed from the same arrays to the
line, its covariance and chi-squared; no deferred field of a result is read. The peer is given its
start for nothing, and odrpack runs both with and without analytic Jacobians: the faster counts.
"""

import resource
import subprocess
import sys
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from timing import Row, least_times

import fitproof
from fitproof import fit_lines

Data = dict[str, Any]


def points(*shape: int) -> Data:
    """y = 1 + 2 x, with uncertainties that differ from point to point by up to four times."""
    generator, true = np.random.default_rng(0), np.linspace(1, 10, shape[-1])
    u_x, u_y = generator.uniform(0.05, 0.2, shape), generator.uniform(0.1, 0.4, shape)
    x, y = generator.normal(true, u_x), generator.normal(1 + 2 * true, u_y)
    return {"x": x, "y": y, "u_x": u_x, "u_y": u_y}


def errors(data: Data, *answers: Iterable[float]) -> list[float]:
    """From the minimum as the proof encloses it. A certificate's cross-check would take minutes."""
    from fitproof.numeric.line.line import make_line
    from fitproof.numeric.line.quantities import leading
    from fitproof.numeric.problem.inputs import make_problem
    from fitproof.verify.numbers.arithmetics import BALLS
    from fitproof.verify.numbers.precision import working_precision
    from fitproof.verify.proof.line import enclose

    start = Fraction(fitproof.fit(**data).parameters["b"])
    with working_precision(160):
        line = make_line(make_problem(data), BALLS)
        at = enclose(line, BALLS.number(start / line.frame.slope_unit))
        proved, covariance = leading(line, at.linearised(), 1)
        u = [covariance[k][k].sqrt() for k in (0, 1)]
        return [
            max(float(abs((proved[k] - float(v)) / u[k]).upper()) for k, v in enumerate(answer))
            for answer in answers
        ]


def _model(x: Any, beta: Any) -> Any:
    return beta[0] + beta[1] * x


_ANALYTIC = {
    "jac_beta": lambda x, beta: np.array([np.ones(len(x)), x]),
    "jac_x": lambda x, beta: np.full(len(x), beta[1]),
}


def _odrpack(data: Data, options: Mapping[str, Any]) -> Any:
    """odrpack at its default tolerances, from the unweighted line."""
    import odrpack

    x, y, u_x, u_y = data.values()
    start = np.polyfit(x, y, 1)[::-1].copy()
    return lambda: odrpack.odr_fit(
        _model, x, y, start, weight_x=1 / (u_x * u_x), weight_y=1 / (u_y * u_y), **options
    )


def _one_line(m: int, repeats: int, loops: int) -> Row:
    data = points(m)
    ours, peers = partial(fitproof.fit, **data), [_odrpack(data, o) for o in ({}, _ANALYTIC)]
    seconds, *others = least_times(ours, *peers, repeats=repeats, loops=loops)
    peer = peers[int(np.argmin(others))]
    own, theirs = errors(data, ours().parameters.values(), peer().beta)
    return seconds, min(others), own, theirs


def line_10() -> Row:
    return _one_line(10, repeats=400, loops=25)


def line_1000() -> Row:
    return _one_line(1000, repeats=60, loops=20)


def line_100000() -> Row:
    return _one_line(100_000, repeats=7, loops=2)


def batch() -> Row:
    """The peer's time is ten times that for a tenth of the lines. Errors are of the first 100."""
    data = points(20_000, 10)
    lines = [{name: rows[k] for name, rows in data.items()} for k in range(2000)]
    peers = [[_odrpack(line, options) for line in lines] for options in ({}, _ANALYTIC)]
    loops = [lambda calls=calls: [call().beta for call in calls] for calls in peers]
    seconds, *others = least_times(partial(fit_lines, **data), *loops, repeats=5)
    ours, peer = np.transpose([*fit_lines(**data).parameters.values()]), peers[np.argmin(others)]
    own, theirs = np.max([errors(lines[k], ours[k], peer[k]().beta) for k in range(100)], axis=0)
    return seconds, 10 * min(others), own, theirs


def dense_steps(x: Any, y: Any, cov: Any, start: Any) -> tuple[Any, Any, float]:
    """ISO/TS 28037 10.2.2, until a and b move by under 1e-6 of their uncertainties.

    Returns the line, its covariance and chi-squared. U is factorised once.
    """
    from scipy.linalg import cho_solve, cholesky, solve_triangular

    m, t = len(x), np.concatenate([x, start])
    lower, rows = cholesky(cov, lower=True, check_finite=False), np.arange(m)
    whiten = partial(solve_triangular, lower, lower=True, check_finite=False, overwrite_b=True)
    for _ in range(50):
        feet, (a, b) = t[:m], t[m:]
        jacobian = np.zeros((2 * m, m + 2), order="F")
        jacobian[rows, rows], jacobian[m + rows, rows] = -1, -b
        jacobian[m:, m], jacobian[m:, m + 1] = -1, -feet
        f, jacobian = whiten(np.concatenate([x - feet, y - a - b * feet])), whiten(jacobian)
        factor = cholesky(jacobian.T @ jacobian, lower=True, check_finite=False, overwrite_a=True)
        step = -cho_solve((factor, True), f @ jacobian, check_finite=False)
        t, covariance = t + step, np.linalg.inv(factor[m:, m:] @ factor[m:, m:].T)
        if np.all(step[m:] ** 2 < 1e-12 * covariance.diagonal()):
            return t[m:], covariance, f @ f
    raise ArithmeticError("the steps of 10.2.2 did not converge")


def full_covariance() -> Row:
    """Independent effects, and twenty that all x and y share."""
    x, y, u_x, u_y = points(500).values()
    generator = np.random.default_rng(1)
    shared = generator.normal(0, 0.02, (1000, 20))
    moved = shared @ generator.standard_normal(20)
    cov = np.diag(np.concatenate([u_x, u_y]) ** 2) + shared @ shared.T
    data = {"x": x + moved[:500], "y": y + moved[500:], "cov": cov}
    start = np.polyfit(data["x"], data["y"], 1, w=1 / u_y)[::-1]
    ours, peer = partial(fitproof.fit, **data), partial(dense_steps, **data, start=start)
    seconds, others = least_times(ours, peer, repeats=9)
    own, theirs = errors(data, ours().parameters.values(), peer()[0])
    return seconds, others, own, theirs


ROWS = [
    ("Line with u_x and u_y, 10 points", "odrpack", 1, 2, line_10),
    ("1,000 points", "odrpack", 4, 10, line_1000),
    ("100,000 points", "odrpack", 10, 30, line_100000),
    ("20,000 lines of 10 points as one batch", "odrpack in a loop", 50, 200, batch),
    ("Full covariance, 500 points", "ISO/TS 28037 10.2.2 in SciPy", 2, 5, full_covariance),
]


def growth(m: int) -> None:
    """A row for this process: the fit alone, and with every deferred field read."""
    data, cells = points(m), [f"{m:,}"]
    for call in (lambda: fitproof.fit(**data), lambda: vars(fitproof.fit(**data))):
        (seconds,) = least_times(call, repeats=3)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        megabytes = peak / 1e6 * (1 if sys.platform == "darwin" else 1024)
        cells += [f"{1000 * seconds:.1f} ms", f"{megabytes:.0f} MB"]
    print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    if sys.argv[1:]:
        growth(int(sys.argv[1]))
    else:
        print("| Points | Fit | Peak memory | With every field | Peak memory |")
        print("| --- " * 5 + "|", flush=True)
        for size in (10, 1000, 10**4, 10**5, 10**6):
            subprocess.run([sys.executable, __file__, str(size)], check=True)

"""Rows of the speed table: straight lines. Run by itself, it shows how a fit grows with its size.

Each row returns our seconds, the peer's, and the two errors: the larger of those of a and b, in
standard uncertainties, from a proved answer. Both programs start from the same arrays. The peer is
given its start for nothing.
"""

import resource
import subprocess
import sys
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np
from speed_odrpack import LINE, Data, beside_odrpack, odrpack_calls, points
from timing import Row, Work, least_times

import fitproof
from fitproof import fit_lines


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


def _one_line(m: int, read: Callable[[fitproof.Result[float]], Any]) -> Row:
    data = points(m)
    ours = partial(fitproof.fit, **data)
    seconds, others, answer = beside_odrpack(lambda: read(ours()), data, LINE)
    return Row(seconds, others, *errors(data, ours().parameters.values(), answer))


def batch() -> Row:
    """The peer's time is ten times that for a tenth of the lines. Errors are of the first 100."""
    data = points(20_000, 10)
    lines = [{name: rows[k] for name, rows in data.items()} for k in range(2000)]
    peers = list(zip(*(odrpack_calls(line, LINE) for line in lines), strict=True))
    loops = [lambda calls=calls: [call().beta for call in calls] for calls in peers]
    seconds, *others = least_times(partial(fit_lines, **data), *loops, repeats=5)
    ours, peer = np.transpose([*fit_lines(**data).parameters.values()]), peers[np.argmin(others)]
    own, theirs = np.max([errors(lines[k], ours[k], peer[k]().beta) for k in range(100)], axis=0)
    return Row(seconds, 10 * min(others), own, theirs)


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


def full_covariance(read: Callable[[fitproof.Result[float]], Any]) -> Row:
    """Independent effects, and twenty that all x and y share."""
    x, y, u_x, u_y = points(500).values()
    generator = np.random.default_rng(1)
    shared = generator.normal(0, 0.02, (1000, 20))
    moved = shared @ generator.standard_normal(20)
    cov = np.diag(np.concatenate([u_x, u_y]) ** 2) + shared @ shared.T
    data = {"x": x + moved[:500], "y": y + moved[500:], "cov": cov}
    start = np.polyfit(data["x"], data["y"], 1, w=1 / u_y)[::-1]
    ours, peer = partial(fitproof.fit, **data), partial(dense_steps, **data, start=start)
    seconds, others = least_times(lambda: read(ours()), peer, repeats=9)
    return Row(seconds, others, *errors(data, ours().parameters.values(), peer()[0]))


_WHOLE, _BARE = attrgetter("warnings"), attrgetter("covariance")
_SIZES, _STANDARD = (10, 1000, 100_000), "ISO/TS 28037 10.2.2 in SciPy"
WORK = [
    *(
        Work(
            f"line_{m}",
            f"Line with u_x and u_y, {m:,} points",
            "odrpack",
            *goals,
            partial(_one_line, m, _WHOLE),
        )
        for m, *goals in zip(_SIZES, (0.5, 3, 10), (2, 10, 30), strict=True)
    ),
    Work(
        "full",
        "Line with a full covariance, 500 points",
        _STANDARD,
        0,
        0,
        partial(full_covariance, _WHOLE),
    ),
    Work("batch", "20,000 lines of 10 points, by `fit_lines`", "odrpack in a loop", 50, 200, batch),
]
WITHOUT_WARNINGS = [
    *(
        Work(
            f"bare_{m}",
            f"Line of {m:,} points, warnings not read",
            "odrpack",
            *goals,
            partial(_one_line, m, _BARE),
        )
        for m, *goals in zip(_SIZES, (1, 4, 10), (2, 10, 30), strict=True)
    ),
    Work(
        "bare_full",
        "Full covariance, warnings not read",
        _STANDARD,
        2,
        5,
        partial(full_covariance, _BARE),
    ),
]


def growth(m: int) -> None:
    """A row for this process: the fit with its warnings, and with every field read."""
    data, cells = points(m), [f"{m:,}"]
    for call in (lambda: fitproof.fit(**data).warnings, lambda: vars(fitproof.fit(**data))):
        (seconds,) = least_times(call, repeats=max(3, 10**4 // m))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        megabytes = peak / 1e6 * (1 if sys.platform == "darwin" else 1024)
        cells += [f"{1000 * seconds:.3g} ms", f"{megabytes:.0f} MB"]
    print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    if sys.argv[1:]:
        growth(int(sys.argv[1]))
    else:
        print("| Points | With its warnings | Peak memory | With every field | Peak memory |")
        print("| --- " * 5 + "|", flush=True)
        for size in (10, 1000, 10**4, 10**5, 10**6):
            subprocess.run([sys.executable, __file__, str(size)], check=True)

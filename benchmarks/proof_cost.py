"""The time of a 30-digit certificate, beside mpmath's unproved root of the same equations."""

import platform
import timeit
from functools import partial

import mpmath
import numpy as np

import fitproof
from fitproof.derive.kernels import line_mpmath


def problem(points: int) -> dict[str, list[str]]:
    generator = np.random.default_rng(points)
    x, u = np.linspace(0, 10, points), generator.uniform(0.05, 0.1, (2, points))
    noise = u * generator.standard_normal((2, points))
    columns = {"x": x + noise[0], "y": 1 + 2 * x + noise[1], "u_x": u[0], "u_y": u[1]}
    return {name: [f"{value:.4f}" for value in values] for name, values in columns.items()}


def unproved(case: dict[str, list[str]]) -> mpmath.mpf:
    with mpmath.workdps(35):
        x, y, u_x, u_y = (np.array([mpmath.mpf(v) for v in values]) for values in case.values())

        def equations(a: mpmath.mpf, b: mpmath.mpf) -> list[mpmath.mpf]:
            *_, f, g, h = line_mpmath.gauss_newton(a, b, x, y, u_x**2, 0, u_y**2)
            return [f @ h, g @ h]

        return mpmath.findroot(equations, (1, 2))[1]


if __name__ == "__main__":
    print(f"Python {platform.python_version()} on {platform.machine()}")
    for points in (10, 1000):
        case = problem(points)
        slope = fitproof.certify(**case).parameters["b"]
        if slope != mpmath.nstr(unproved(case), 30, strip_zeros=False):
            raise SystemExit("the two results differ")
        ours, peer = (
            min(timeit.repeat(call, number=1, repeat=3))
            for call in (partial(fitproof.certify, **case), partial(unproved, case))
        )
        print(f"{points} points: certify {ours:.3f} s, {peer / ours:.1f} times as fast as findroot")

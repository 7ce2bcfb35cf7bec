"""How often a polynomial with uncertain x has a lower valley than the rough fit leads to.

The thresholds of `OnGraph.play` in numeric/curve/direct/checks.py rest on this table. Each problem
has few points and large, unequal u(x). SciPy starts from curves through some of its moved points,
and fitproof's trust-region descent from the rough fit. The argument is the number of problems.
"""

import sys
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.optimize import least_squares

import fitproof
from fitproof.numeric.curve.direct import checks, descent
from fitproof.numeric.curve.solve import float_data
from fitproof.numeric.problem.inputs import make_problem

STARTS = 12
CLASSES = (0, checks._NO_PLAY, 0.5, checks._LITTLE_PLAY, np.inf)


def problem(generator: np.random.Generator, degree: int) -> dict[str, Any]:
    m = degree + 1 + generator.choice([1, 1, 2, 3, 5])
    x = np.sort(generator.uniform(-1, 1, m))
    y = np.polyval(generator.normal(0, generator.choice([1, 0.2], degree + 1)), x)
    spread = np.exp(generator.normal(0, generator.choice([0, 0.5, 1.5]), (2, m)))
    u_x, u_y = 10 ** generator.uniform([[-2.3], [-2.5]], [[-0.7], [0]]) * spread
    noisy = {
        "x": generator.normal(x, u_x),
        "y": generator.normal(y, u_y * generator.choice([1, 3])),
    }
    return noisy | {"u_x": u_x, "u_y": u_y, "model": "a + b*x + c*x^2" + " + d*x^3" * (degree - 2)}


def from_elsewhere(generator: np.random.Generator, case: Any, degree: int, chi: float) -> float:
    x, y, u_x, u_y, _ = case.values()
    m, feet = len(x), generator.normal(x, 0.7 * chi * u_x)
    chosen = generator.choice(m, degree + 1, replace=False)

    def residuals(t: Any) -> Any:
        return np.concatenate([(x - t[:m]) / u_x, (y - np.polyval(t[m:], t[:m])) / u_y])

    def jacobian(t: Any) -> Any:
        slopes = np.polyval(np.polyder(t[m:]), t[:m])
        in_y = np.column_stack([np.diag(slopes), np.vander(t[:m], degree + 1)]) / u_y[:, None]
        return -np.vstack([np.eye(m, len(t)) / u_x[:, None], in_y])

    start = np.append(feet, np.polyfit(feet[chosen], y[chosen], degree))
    return float(2 * least_squares(residuals, start, jacobian, method="lm", max_nfev=60).cost)


def by_trust_region(case: Any) -> float:
    """A descent that runs away counts as having found something lower."""
    try:
        with patch.object(descent, "applies", lambda data: False):
            return float(fitproof.fit(**case).chi_squared)
    except fitproof.ConvergenceError:
        return 0


def main(count: int) -> None:
    rows = []
    for seed in range(count):
        generator, degree = np.random.default_rng(seed), 2 + seed % 2
        case = problem(generator, degree)
        with np.errstate(all="ignore"), patch.object(checks, "_LITTLE_PLAY", np.inf):
            at = descent.minimum(float_data(make_problem(case)), [])
        if at is None:
            continue
        chi, below = at.chi_squared**0.5, at.chi_squared * (1 - 1e-6)
        lowest = min(from_elsewhere(generator, case, degree, chi) for _ in range(STARTS))
        rows.append((at.play, lowest < below, by_trust_region(case) < below))
    play, *lower = np.transpose(rows)
    print("| Play | Problems | Lower from another start | Lower by the trust region |")
    print("| --- " * 4 + "|")
    counts = [np.histogram(play, CLASSES, weights=w)[0] for w in (None, *lower)]
    for low, high, *numbers in zip(CLASSES, CLASSES[1:], *counts, strict=False):
        print(f"| {low} to {high} | {' | '.join(f'{n:.0f}' for n in numbers)} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10_000)

"""ISO 13752 as it is printed, on a general optimiser. It shares nothing with fitproof."""

import numpy as np
from scipy.optimize import minimize


def simulated(a, size, seed):
    draw = np.random.default_rng(seed)
    x = 2 * 100 ** draw.random(size)
    return x, 1 + 1.05 * x + draw.normal(size=size) * np.sqrt(variance(a, x))


def variance(a, x):
    return a[0] ** 2 + a[1] ** 2 * x + a[2] ** 2 * x**2


def line(x, y, w):
    """b0, b1, their standard deviations by (32) and (33), and the weighted mean of x."""
    mean = np.average(x, weights=w)
    spread = w @ (x - mean) ** 2
    b1 = w @ ((x - mean) * y) / spread
    u_b0 = np.sqrt(w @ x**2 / w.sum() / spread)
    return np.average(y, weights=w) - b1 * mean, b1, u_b0, spread**-0.5, mean


def log_likelihood(x, y, a):
    v = variance(a, x)
    b0, b1, *_ = line(x, y, 1 / v)
    return -np.sum(np.log(2 * np.pi * v) + (y - b0 - b1 * x) ** 2 / v) / 2


def most_likely(x, y, terms, starts=6):
    """Nelder and Mead's method on a0, a1 and a2 themselves, from several starts."""
    size = np.std(np.polyval(np.polyfit(x, y, 1), x) - y)
    units = size * np.abs(x).mean() ** -(np.arange(3) / 2)

    def coefficients(t):
        a = np.zeros(3)
        a[terms] = np.abs(t) * units[terms]
        return a

    runs = [
        minimize(
            lambda t: -log_likelihood(x, y, coefficients(t)),
            10 ** np.random.default_rng(k).uniform(-2.5, 0.3, len(terms)),
            method="Nelder-Mead",
            options={"xatol": 1e-9, "fatol": 1e-12, "maxfev": 3000},
        )
        for k in range(starts)
    ]
    return coefficients(min(runs, key=lambda run: run.fun).x)


def compare(case, *faults):
    x, y, name = np.array(case["x"]), np.array(case["y"]), case["variance"]
    terms = [int(term[1]) for term in name.split(",")]
    a = most_likely(x, y, terms, starts=2)
    if (name in ("a0", "a2")) != ("variance-divisor" in faults):
        a = a * np.sqrt(len(x) / (len(x) - 2))
    b0, b1, u_b0, u_b1, mean = line(x, y, 1 / variance(a, x))
    if "printed-26" in faults and name == "a2":
        u_b0 = np.sum(1 / x) / np.sum(1 / x**2) * np.sqrt(a[2] ** 2 / len(x) + u_b1**2)
    rows = []
    for at in case["at"]:
        second = u_b1**2 * (at**2 - 2 * at * mean)
        of_bias = u_b0**2 + (-second if "printed-39" in faults else second)
        bias, own = b0 + (b1 - 1) * at, variance(a, at)
        rows.append(
            {
                "bias": bias,
                "U_corrected": 2 * np.sqrt(own + of_bias),
                "U_uncorrected": 2 * np.sqrt(own + bias**2),
            }
        )
    return {
        "parameters": {"b0": b0, "b1": b1, "a0": a[0], "a1": a[1], "a2": a[2]},
        "uncertainties": {"b0": u_b0, "b1": u_b1},
        "at": rows,
    }

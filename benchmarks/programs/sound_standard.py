"""Straight lines by the steps of ISO/TS 28037: clauses 6 to 10, and then clause 11."""

import numpy as np
from scipy.linalg import solve_triangular

_METHODS = ("ols", "wls", "gdr", "paired", "gmr", "ggmr")
SUITES = [f"{kind}-{method}" for kind in ("line", "predict") for method in _METHODS]


def _regress(f, g, h):
    """The A and B that make h - A f - B g least, their covariance, and the sum of squares."""
    g_0, h_0 = f @ g / (f @ f), f @ h / (f @ f)
    g, h = g - g_0 * f, h - h_0 * f
    b, var_b = g @ h / (g @ g), 1 / (g @ g)
    covariance = np.array([[1 / (f @ f) + g_0**2 * var_b, -g_0 * var_b], [-g_0 * var_b, var_b]])
    return np.array([h_0 - b * g_0, b]), covariance, np.sum((h - b * g) ** 2)


def _weighted(x, y, u_y):
    return _regress(1 / u_y, x / u_y, y / u_y)


def _distance(x, y, u_x, u_y, cov_xy):
    """Clauses 7 and 8."""
    line = _weighted(x, y, u_y)[0]
    for _ in range(200):
        a, b = line
        t = 1 / (u_y**2 - 2 * b * cov_xy + b**2 * u_x**2)
        feet = ((u_y**2 - b * cov_xy) * x - (cov_xy - b * u_x**2) * (y - a)) * t
        f = np.sqrt(t)
        step, covariance, chi_squared = _regress(f, f * feet, f * (y - a - b * x))
        line = line + step
        if abs(step[1]) < 1e-10 * np.sqrt(covariance[1, 1]):
            break
    return line, covariance, chi_squared


def _gauss_markov(x, y, u):
    """Clause 9."""
    whitened = solve_triangular(np.linalg.cholesky(u), np.c_[np.ones(len(x)), x, y], lower=True)
    return _regress(*whitened.T)


def _generalized(x, y, u):
    """Clause 10: Gauss-Newton steps in the feet and the line together."""
    m, factor = len(x), np.linalg.cholesky(u)
    t = np.r_[x, _weighted(x, y, np.sqrt(np.diag(u)[m:]))[0]]
    for _ in range(200):
        feet, (a, b) = t[:m], t[m:]
        jacobian = -np.block(
            [[np.eye(m), np.zeros((m, 2))], [b * np.eye(m), np.c_[np.ones(m), feet]]]
        )
        f = solve_triangular(factor, np.r_[x - feet, y - (a + b * feet)], lower=True)
        jacobian = solve_triangular(factor, jacobian, lower=True)
        lower = np.linalg.cholesky(jacobian.T @ jacobian)
        step = solve_triangular(lower.T, solve_triangular(lower, -jacobian.T @ f, lower=True))
        t = t + step
        if np.linalg.norm(lower.T @ step) < 1e-9:
            break
    inverse = np.linalg.inv(lower[m:, m:])
    return t[m:], inverse.T @ inverse, f @ f


def fit(case):
    x, y = np.array(case["x"]), np.array(case["y"])
    m = len(x)
    u_x, cov_xy = (np.array(case.get(key, [0.0] * m)) for key in ("u_x", "cov_xy"))
    u_y = np.array(case.get("u_y", [1.0] * m))
    if "cov" in case:
        u = np.array(case["cov"])
        found = _generalized(x, y, u) if u[:m].any() else _gauss_markov(x, y, u[m:, m:])
    else:
        found = _distance(x, y, u_x, u_y, cov_xy) if u_x.any() else _weighted(x, y, u_y)
    (a, b), covariance, chi_squared = found
    if case.get("scale", "known" if case.keys() & {"u_y", "cov"} else "estimated") == "estimated":
        covariance = covariance * chi_squared / (m - 2)

    def spread(c, own):
        return np.sqrt(np.array(c) @ covariance @ c + own**2)

    predict, evaluate = (
        zip(case.get(key, ()), case.get(f"u_{key}", ()), strict=True)
        for key in ("predict", "evaluate")
    )
    return {
        "parameters": {"a": a, "b": b},
        "uncertainties": np.sqrt(np.diag(covariance)).tolist(),
        "covariance": covariance.tolist(),
        "chi_squared": chi_squared,
        "dof": m - 2,
        "predictions": [
            {"x": (y_1 - a) / b, "u_x": spread([-1 / b, -(y_1 - a) / b**2], u / b)}
            for y_1, u in predict
        ],
        "evaluations": [{"y": a + b * x_2, "u_y": spread([1, x_2], b * u)} for x_2, u in evaluate],
    }

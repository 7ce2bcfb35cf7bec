"""Any model F(x, y, theta) = 0 under any covariance U, by Gauss-Helmert adjustment in 60 digits.

With A = dF/dtheta and B = dF/d(x, y) at the feet, and w = F + B (data - feet), each step solves

    B U B' k = w + A step,    A' k = 0,    and then    feet = data - U B' k.

The derivatives are forward differences, which lose half of the digits.
"""

import mpmath
import numpy as np
from sound_formula import Formula

_METHODS = ("ols", "wls", "gdr", "paired", "gmr", "ggmr")
SUITES = [
    *(f"{kind}-{method}" for kind in ("line", "predict") for method in _METHODS),
    *("polynomial", "polynomial-gdr", "predict-polynomial", "predict-polynomial-gdr"),
    *("nonlinear", "nonlinear-gdr", "implicit"),
]
mp = mpmath.mp.clone()
mp.dps = 60
_H = mp.mpf(10) ** -30


def _number(value):
    return mp.mpf(repr(value))


def _array(values):
    return np.vectorize(_number, otypes=[object])(np.array(values, dtype=object))


def _solve(matrix, right):
    """Gauss-Jordan elimination, for a positive definite matrix or the diagonal of one."""
    if matrix.ndim == 1:
        return right / matrix[:, None]
    rows = np.c_[matrix, right]
    for k in range(len(rows)):
        pivot = rows[k, k:] / rows[k, k]
        rows[:, k:] -= np.outer(rows[:, k], pivot)
        rows[k, k:] = pivot
    return rows[:, len(rows) :]


def _blocks(case, m):
    """U_xx, U_xy and U_yy, or their diagonals."""
    if "cov" in case:
        u = _array(case["cov"])
        return u[:m, :m], u[:m, m:], u[m:, m:]
    defaults = {"u_x": 0, "cov_xy": 0, "u_y": 1}
    u_x, cov_xy, u_y = (_array(case.get(key, [value] * m)) for key, value in defaults.items())
    return u_x**2, cov_xy, u_y**2


def _linearised(model, theta, x, y, others):
    """F at one point, and its derivatives in x, in y and in the parameters."""
    values = [x, y, *theta]
    at = model.miss(theta, x=x, y=y, **others)
    found = [at]
    for k, value in enumerate(values):
        h = _H * (abs(value) or 1)
        moved = [*values[:k], value + h, *values[k + 1 :]]
        found.append((model.miss(moved[2:], x=moved[0], y=moved[1], **others) - at) / h)
    return found


def _rows(table, count):
    return [{name: _number(values[k]) for name, values in table.items()} for k in range(count)]


def _adjust(model, theta, data, others, blocks):
    (xx, xy, yy), feet = blocks, data.copy()
    times = np.multiply if xx.ndim == 1 else np.matmul
    for _ in range(300):
        rows = np.array([_linearised(model, theta, *p) for p in zip(*feet, others, strict=True)])
        (f, b_x, b_y), a = rows[:, :3].T, rows[:, 3:]
        w = f + b_x * (data[0] - feet[0]) + b_y * (data[1] - feet[1])
        to_x, to_y = xx * b_x + xy * b_y, xy.T * b_x + yy * b_y
        weighted = _solve((b_x * to_x.T + b_y * to_y.T).T, np.c_[a, w])
        information = a.T @ weighted[:, :-1]
        covariance = _solve(information, np.eye(len(theta), dtype=int).astype(object))
        step = -covariance @ (a.T @ weighted[:, -1])
        k = weighted @ np.r_[step, 1]
        before, feet = feet, data - [times(to_x, k), times(to_y, k)]
        theta, chi_squared = theta + step, k @ (w + a @ step)
        is_still = np.all(abs(feet - before) <= 1e-9 * abs(data - feet).max(axis=1)[:, None])
        if is_still and step @ information @ step <= 1e-18 * min(chi_squared, 1) + _H:
            break
    return theta, covariance, chi_squared


def _use(case, key, model, theta, covariance):
    """Predictions or evaluations: solves F = 0 from the nearest point, and propagates."""
    given, wanted = ("y", "x") if key == "predict" else ("x", "y")
    table = case.get(key, [])
    table = table if isinstance(table, dict) else {given: table}
    count = len(next(iter(table.values())))
    for row, u in zip(_rows(table, count), case.get(f"u_{key}", [0] * count), strict=True):
        point = {given: row.pop(given, 0)}
        distances = [abs(value - point[given]) for value in case.get(given, [0])]
        point[wanted] = _number(case[wanted][np.argmin(distances)])
        for _ in range(20):
            f, in_x, in_y, *in_theta = _linearised(model, theta, point["x"], point["y"], row)
            slopes = {"x": in_x, "y": in_y}
            point[wanted] -= f / slopes[wanted]
        variance = np.array(in_theta) @ covariance @ in_theta + (slopes[given] * u) ** 2
        yield {
            wanted: str(point[wanted]),
            f"u_{wanted}": str(mp.sqrt(variance) / abs(slopes[wanted])),
        }


def fit(case):
    model, m = Formula(case, mp, _number), len(case["y"])
    data = _array([case.get("x", [0] * m), case["y"]])
    if "response" in case:
        data[1] = [Formula({"model": case["response"]}, mp).f([], y=y) for y in data[1]]
    others, (xx, xy, yy) = _rows(case.get("columns", {}), m), _blocks(case, m)
    theta = _array([case.get("start", {}).get(name, 0) for name in model.names])
    if "start" not in case and xx.any():
        theta = _adjust(model, theta, data, others, _blocks({}, m))[0]
    theta, covariance, chi_squared = _adjust(model, theta, data, others, (xx, xy, yy))
    dof, is_given = m - len(theta), case.keys() & {"u_x", "u_y", "cov"}
    if (scale := case.get("scale", "known" if is_given else "estimated")) != "known":
        covariance = covariance * chi_squared / (dof - 2 * (scale == "inflated"))
    return {
        "parameters": dict(zip(model.names, map(str, theta), strict=True)),
        "uncertainties": [str(mp.sqrt(variance)) for variance in np.diag(covariance)],
        "covariance": [list(map(str, row)) for row in covariance],
        "chi_squared": str(chi_squared),
        "dof": dof,
        "predictions": list(_use(case, "predict", model, theta, covariance)),
        "evaluations": list(_use(case, "evaluate", model, theta, covariance)),
    }

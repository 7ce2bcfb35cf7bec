"""Curves by SciPy's least_squares, in the parameters and the feet together.

The derivatives are by complex steps, and the y of an equation is found by Newton's method.
"""

import numpy as np
from scipy import optimize
from sound_formula import Formula

SUITES = [
    *("nonlinear", "nonlinear-gdr", "implicit", "polynomial-gdr"),
    *("predict-polynomial", "predict-polynomial-gdr"),
]
_STEP = 1e-100


def curve_of(case):
    """The model, and a function that gives its y and the derivatives in the parameters and x."""
    model, order = Formula(case, np), np.argsort(case["x"])
    x_data, y_data = np.array(case["x"])[order], np.array(case["y"])[order]

    def at(theta, x):
        y = np.interp(x, x_data, y_data)
        for _ in range(1 if model.is_explicit else 20):
            miss = model.miss(theta, x=x, y=y + 1j * _STEP)
            in_y = miss.imag / _STEP
            y = model.f(theta, x=x) if model.is_explicit else y - miss.real / in_y
        moves = 1j * _STEP * np.eye(len(theta) + 1)
        rows = [model.miss(theta + move[:-1], x=x + move[-1], y=y).imag for move in moves]
        derivatives = -np.array(rows) / _STEP / in_y
        return y, derivatives[:-1].T, derivatives[-1]

    return model, at


def start_of(case, model, at):
    """A model that comes without start values is linear."""
    if "start" in case:
        return np.array([case["start"][name] for name in model.names])
    offset, design, _ = at(np.zeros(len(model.names)), np.array(case["x"]))
    size = np.linalg.norm(design, axis=0)
    return np.linalg.lstsq(design / size, case["y"] - offset, rcond=None)[0] / size


def answer(case, model, at, theta, root, chi_squared):
    """`root` times its transpose is the covariance of `theta`, before any scale."""
    dof = len(case["y"]) - len(theta)
    if case.get("scale", "known" if "u_y" in case else "estimated") == "estimated":
        root = root * np.sqrt(chi_squared / dof)

    def evaluated(x, u):
        y, jacobian, slope = at(theta, np.array([x]))
        return {"y": y[0], "u_y": np.hypot(np.linalg.norm(jacobian @ root), slope[0] * u)}

    def predicted(y, u):
        x = np.array([case["x"][np.argmin(np.abs(np.subtract(case["y"], y)))]])
        for _ in range(30):
            value, jacobian, slope = at(theta, x)
            x = x - (value - y) / slope
        return {"x": x[0], "u_x": np.hypot(np.linalg.norm(jacobian @ root), u) / abs(slope[0])}

    return {
        "parameters": dict(zip(model.names, theta, strict=True)),
        "uncertainties": np.linalg.norm(root, axis=1).tolist(),
        "covariance": (root @ root.T).tolist(),
        "chi_squared": chi_squared,
        "dof": dof,
        "predictions": list(map(predicted, case.get("predict", ()), case.get("u_predict", ()))),
        "evaluations": list(map(evaluated, case.get("evaluate", ()), case.get("u_evaluate", ()))),
    }


def fit(case):
    (model, at), x, y = curve_of(case), np.array(case["x"]), np.array(case["y"])
    m, p = len(x), len(model.names)
    u_x, u_y = np.array(case.get("u_x", [0.0] * m)), np.array(case.get("u_y", [1.0] * m))
    # The unknowns after the parameters are the moves in x, in units of u(x).
    moves = np.diag(u_x)[:, u_x > 0]

    def residuals(t):
        return np.r_[(at(t[:p], x + moves @ t[p:])[0] - y) / u_y, t[p:]]

    def jacobian(t):
        _, in_theta, slope = at(t[:p], x + moves @ t[p:])
        return np.r_[np.c_[in_theta, slope[:, None] * moves] / u_y[:, None], np.eye(len(t))[p:]]

    start = np.r_[start_of(case, model, at), np.zeros(moves.shape[1])]
    tolerances = dict.fromkeys(("ftol", "xtol", "gtol"), 1e-15)
    found = optimize.least_squares(
        residuals, start, jacobian, method="lm", x_scale="jac", **tolerances
    )
    root = np.linalg.inv(np.linalg.qr(jacobian(found.x), mode="r"))[:p]
    return answer(case, model, at, found.x[:p], root, 2 * found.cost)

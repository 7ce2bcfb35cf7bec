"""The parts that the wrong programs are built from. They share no code with fitproof's solvers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares


class Wrong(NamedTuple):
    """`causes` are the model-labelled names of the diagnoses that must be given.

    One such as "zero or sign" is met by either name. Those in `also` are true, but not needed.
    """

    program: Callable
    suite: str
    causes: tuple[str, ...]
    also: tuple[str, ...]


def catalogue():
    """An empty list of wrong programs, and a decorator that adds to it."""
    programs = []

    def wrong(suite, *causes, also=()):
        def add(program):
            programs.append(Wrong(program, suite, causes, also))
            return program

        return add

    return programs, wrong


def columns(case):
    """x, y and u(y), which is 1 where none is given."""
    x, y = np.array(case["x"]), np.array(case["y"])
    return x, y, np.array(case.get("u_y", np.ones(len(y))))


def rows(case, kept):
    """The case with only these points."""
    own = [key for key in ("x", "y", "u_x", "u_y", "cov_xy") if key in case]
    return case | {key: np.array(case[key])[kept] for key in own}


def report(case, names, values, covariance, chi_squared):
    dof = len(case["y"]) - len(names)
    if "u_y" not in case:
        covariance = covariance * chi_squared / dof
    return {
        "parameters": dict(zip(names, values, strict=True)),
        "uncertainties": dict(zip(names, np.sqrt(np.diag(covariance)), strict=True)),
        "covariance": covariance,
        "chi_squared": chi_squared,
        "dof": dof,
    }


def line(case):
    """York's iteration on centred data. With exact x, its first step is the weighted fit."""
    x, y, u_y = columns(case)
    u_x, x_c, y_c, b = np.array(case.get("u_x", 0 * x)), x.mean(), y.mean(), 0
    x, y = x - x_c, y - y_c
    for _ in range(200 if "u_x" in case else 1):
        w = 1 / (u_y**2 + (b * u_x) ** 2)
        x0, y0 = w @ x / w.sum(), w @ y / w.sum()
        foot = w * ((x - x0) * u_y**2 + b * (y - y0) * u_x**2)
        b = (w * foot) @ (y - y0) / ((w * foot) @ (x - x0))
    middle = w @ foot / w.sum()
    var_b, centre = 1 / (w @ (foot - middle) ** 2), x_c + x0 + middle
    cross = -centre * var_b
    covariance = np.array([[1 / w.sum() - centre * cross, cross], [cross, var_b]])
    a, chi_squared = y_c + y0 - b * (x_c + x0), w @ (y - y0 - b * (x - x0)) ** 2
    return report(case, "ab", [a, b], covariance, chi_squared)


def polynomial(case, degree=None):
    """By QR in powers of the centred x, which are then expanded."""
    x, y, u = columns(case)
    size = case["model"].count("c") if degree is None else degree + 1
    centre, half = x.mean(), np.ptp(x) / 2
    q, r = np.linalg.qr(np.vander((x - centre) / half, size, increasing=True) / u[:, None])
    expand, t = np.zeros((size, size)), np.polynomial.Polynomial([-centre / half, 1 / half])
    for k in range(size):
        expand[: k + 1, k] = (t**k).coef
    root, z = expand @ np.linalg.inv(r), q.T @ (y / u)
    chi_squared = np.sum((y / u - q @ z) ** 2)
    return report(case, [f"c{k}" for k in range(size)], root @ z, root @ root.T, chi_squared)


MODELS = {
    "b1*exp(-b2*x) + b3": lambda x, b1, b2, b3: b1 * np.exp(-b2 * x) + b3,
    "b1*x/(b2 + x)": lambda x, b1, b2: b1 * x / (b2 + x),
    "b1*x**b2": lambda x, b1, b2: b1 * x**b2,
    "b1*exp(-((x - b2)/b3)**2)": lambda x, b1, b2, b3: b1 * np.exp(-(((x - b2) / b3) ** 2)),
    "b1/(1 + exp(b2 - b3*x))": lambda x, b1, b2, b3: b1 / (1 + np.exp(b2 - b3 * x)),
}


def curve(case, **options):
    """SciPy's trust region, with derivatives by a complex step."""
    x, y, u = columns(case)
    names, f = sorted(case["start"]), MODELS[case["model"]]
    start = np.array([case["start"][name] for name in names])
    options = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15} | options
    fit = least_squares(lambda t: (f(x, *t * start) - y) / u, start**0, "cs", **options)
    covariance = np.linalg.inv(fit.jac.T @ fit.jac) * np.outer(start, start)
    return report(case, names, fit.x * start, covariance, 2 * fit.cost)


class Terms(NamedTuple):
    """The terms of u^2 of a value that is read off a line: of the reading, a, b and cov(a, b)."""

    reading: float
    a: float
    b: float
    cross: float


def used(case, variance=sum, result=None):
    """A line with its predictions and evaluations. `variance` makes u^2 of the Terms."""
    result = result or line(case)
    (a, b), v = result["parameters"].values(), result["covariance"]

    def u(own, c_a, c_b):
        terms = Terms(own**2, c_a**2 * v[0, 0], c_b**2 * v[1, 1], 2 * c_a * c_b * v[0, 1])
        return np.sqrt(abs(variance(terms)))

    def readings(key):
        values = case.get(key, [])
        return zip(values, case.get(f"u_{key}", [0] * len(values)), strict=True)

    return result | {
        "predictions": [
            {"x": (y - a) / b, "u_x": u(u_y / b, 1 / b, (y - a) / b**2)}
            for y, u_y in readings("predict")
        ],
        "evaluations": [
            {"y": a + b * x, "u_y": u(b * u_x, 1, x)} for x, u_x in readings("evaluate")
        ],
    }


def read_polynomial(case, variance=None, slope=None, result=None):
    """A polynomial with its predictions. `variance` takes the powers of x and the covariance."""
    result = result or polynomial(case)
    p, v = np.polynomial.Polynomial(list(result["parameters"].values())), result["covariance"]
    predictions = []
    for y, u in zip(case["predict"], case["u_predict"], strict=True):
        x = min((p - y).roots(), key=lambda root: abs(root - np.mean(case["x"]))).real
        c = x ** np.arange(len(p))
        own = variance(c, v) if variance else c @ v @ c
        u_x = np.sqrt(u * u + own) / abs(slope(p, x) if slope else p.deriv()(x))
        predictions.append({"x": x, "u_x": u_x})
    return result | {"predictions": predictions}


def with_predictions(case, change):
    """`change` takes a prediction, its reading, u of that, a and b, and gives what differs."""
    result = used(case)
    readings = zip(result["predictions"], case["predict"], case["u_predict"], strict=True)
    a, b = result["parameters"].values()
    return result | {"predictions": [p | change(p, y, u, a, b) for p, y, u in readings]}


def summary(y):
    s = np.std(y, ddof=1)
    return {"mean": np.mean(y), "standard_deviation": s, "u_mean": s / np.sqrt(len(y))}


def groups(case):
    """The size, the mean and the variance of each, with y counted from its first value."""
    y, labels = np.array(case["y"]) - case["y"][0], np.array(case["group"])
    samples = [y[labels == label] for label in np.unique(labels)]
    return np.array([(len(one), one.mean(), one.var(ddof=1)) for one in samples]).T


def anova_table(ss_between, ss_within, dof_between, dof_within):
    table = {"ss_between": ss_between, "ss_within": ss_within}
    table |= {"dof_between": dof_between, "dof_within": dof_within}
    table |= {"ms_between": ss_between / dof_between, "ms_within": ss_within / dof_within}
    return table | {"f": table["ms_between"] / table["ms_within"]}


def changed(result, key, change):
    """The result with each value under `key` changed."""
    values = result[key]
    if isinstance(values, dict):
        return result | {key: {name: change(value) for name, value in values.items()}}
    return result | {key: change(values)}


def without(result, *keys):
    return {key: value for key, value in result.items() if key not in keys}

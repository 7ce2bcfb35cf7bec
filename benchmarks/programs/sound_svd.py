"""Lines and polynomials with exact x, by NumPy's SVD in the Chebyshev basis of the range."""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from sound_formula import Formula

SUITES = [
    *(f"{kind}-{method}" for kind in ("line", "predict") for method in ("ols", "wls", "gmr")),
    *("polynomial", "predict-polynomial"),
]


def fit(case):
    """The model's parameters must be those of 1, x, x^2 and so on, in that order."""
    x, y, names = np.array(case["x"]), np.array(case["y"]), Formula(case, np).names
    m, p, ends = len(x), len(names), [x.min(), x.max()]
    basis = [Chebyshev.basis(k, ends) for k in range(p)]

    def row(at):
        return np.array([term(at) for term in basis]).T

    if "cov" in case:
        whiten = np.linalg.inv(np.linalg.cholesky(np.array(case["cov"])[m:, m:]))
    else:
        whiten = np.diag(1 / np.array(case.get("u_y", [1.0] * m)))
    left, singular, right = np.linalg.svd(whiten @ row(x), full_matrices=False)
    root = right.T / singular
    curve = Chebyshev(root @ (left.T @ (whiten @ y)), ends)
    chi_squared = np.sum((whiten @ (y - curve(x))) ** 2)
    if case.get("scale", "known" if case.keys() & {"u_y", "cov"} else "estimated") == "estimated":
        root = root * np.sqrt(chi_squared / (m - p))
    powers = [term.convert(kind=Polynomial).coef for term in basis]
    to_powers = np.array([np.pad(column, (0, p - len(column))) for column in powers]).T
    slope, of_powers = curve.deriv(), to_powers @ root

    def predicted(reading, u):
        at = min((curve - reading).roots(), key=lambda r: abs(r - np.mean(ends))).real
        at -= (curve(at) - reading) / slope(at)
        return {"x": at, "u_x": np.hypot(np.linalg.norm(row(at) @ root), u) / abs(slope(at))}

    def evaluated(at, u):
        return {"y": curve(at), "u_y": np.hypot(np.linalg.norm(row(at) @ root), slope(at) * u)}

    return {
        "parameters": dict(zip(names, to_powers @ curve.coef, strict=True)),
        "uncertainties": np.linalg.norm(of_powers, axis=1).tolist(),
        "covariance": (of_powers @ of_powers.T).tolist(),
        "chi_squared": chi_squared,
        "dof": m - p,
        "predictions": list(map(predicted, case.get("predict", ()), case.get("u_predict", ()))),
        "evaluations": list(map(evaluated, case.get("evaluate", ()), case.get("u_evaluate", ()))),
    }

"""A straight-line fitter that shares nothing with fitproof, with faults that can be switched on.

It is the iteration of ISO/TS 28037 7.2.1, for any covariance matrix, on centred data.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from support import whole_covariance

POWERS = {"weights-1/u": 0.5, "weights-1/u^4": 2, "weights-u": -1, "odd-weights": 1.3}
CROSS = {
    "cross-covariances-ignored": 0,
    "correlation-doubled": 2,
    "correlation-halved": 0.5,
    "correlation-sign": -1,
}


def _blocks(case, faults):
    m, whole = len(case["x"]), whole_covariance(case)
    if "covariances-ignored" in faults:
        whole = np.diag(np.diag(whole))
    xx, xy, yy = whole[:m, :m], whole[:m, m:], whole[m:, m:]
    for fault in faults:
        if fault in POWERS:
            yy = np.diag(np.diag(yy) ** POWERS[fault])
        xy = xy * CROSS.get(fault, 1)
    if "covariance-as-correlation" in faults:
        xy = xy * np.sqrt(xx * yy)
    if {"u_x-ignored", "uncertainties-ignored"} & faults:
        xx, xy = 0 * xx, 0 * xy
    return xx, xy, np.eye(m) if "uncertainties-ignored" in faults else yy


def _minimise(x, y, xx, xy, yy, faults):
    """Gives a, b, their linearised covariance, and chi-squared."""
    a = b = x.dtype.type(0)
    one = np.ones_like(x)
    for step in range(3 if "stops-early" in faults else 60):
        # The first step is the weighted fit without u(x).
        factor = cho_factor(yy - b * (xy + xy.T) + b * b * xx)
        lam = cho_solve(factor, y - a - b * x)
        foot = x if "reweighting" in faults or not step else x + (b * xx - xy) @ lam
        w = cho_solve(factor, one)
        g0 = w @ foot / w.sum()
        g2 = (foot - g0) @ cho_solve(factor, foot - g0)
        change = (foot - g0) @ lam / g2
        a, b = a + lam.sum() / w.sum() - change * g0, b + change
    r = y - a - b * x
    chi_squared = r @ cho_solve(cho_factor(yy - b * (xy + xy.T) + b * b * xx), r)
    covariance = np.array([[1 / w.sum() + g0**2 / g2, -g0 / g2], [-g0 / g2, 1 / g2]])
    return a, b, covariance, chi_squared


def _by_differences(x, y, blocks, found, faults):
    """The propagated covariance, or the one from the Hessian."""
    xx, xy, yy = blocks
    theta, u = np.array(found[:2]), np.sqrt(np.diag(found[2]))

    def gradient(theta, x=x, y=y):
        a, b = theta
        lam = np.linalg.solve(yy - b * (xy + xy.T) + b * b * xx, y - a - b * x)
        return -np.array([lam.sum(), lam @ (x + (b * xx - xy) @ lam)])

    # A complex step differentiates without cancellation.
    hessian = np.array([gradient(theta + 1e-20j * h).imag for h in np.diag(u)]).T * 1e20 / u
    inverse = np.linalg.inv(hessian * np.outer(u, u)) * np.outer(u, u)
    if "covariance-hessian" in faults:
        return inverse
    steps = np.eye(2 * len(x)) * 1e-40j
    mixed = np.array([gradient(theta, *np.split(np.r_[x, y] + h, 2)).imag * 1e40 for h in steps])
    return inverse @ mixed.T @ np.block([[xx, xy], [xy.T, yy]]) @ mixed @ inverse


def _uncentred(x, y, w):
    s, sx, sy, sxx, sxy = w.sum(), w @ x, w @ y, w @ x**2, w @ (x * y)
    d = s * sxx - sx * sx
    a, b = (sxx * sy - sx * sxy) / d, (s * sxy - sx * sy) / d
    return a, b, np.array([[sxx, -sx], [-sx, s]]) / d, w @ (y - a - b * x) ** 2


def _scale(case, chi_squared, faults):
    m = len(case["x"])
    divisors = {"scale-estimated": m - 2, "dof-points": m, "dof-points-less-1": m - 1}
    if m > 4:
        divisors["scale-inflated"] = m - 4
    for fault in faults & divisors.keys():
        return chi_squared / divisors[fault]
    if "scale-birge" in faults:
        return max(chi_squared / (m - 2), 1)
    is_known = {"u_y", "cov"} & case.keys() or "scale-known" in faults
    return 1 if is_known else chi_squared / (m - 2)


def fit(case, *faults):
    faults = set(faults)
    kind = np.float32 if "single-precision" in faults else float
    x, y = np.array(case["x"], kind), np.array(case["y"], kind)
    blocks = [block.astype(kind) for block in _blocks(case, faults)]
    if "cancellation" in faults:
        a, b, covariance, chi_squared = _uncentred(x, y, 1 / np.diag(blocks[2]))
    else:
        x0, y0 = x.mean(), y.mean()
        a, b, covariance, chi_squared = found = _minimise(x - x0, y - y0, *blocks, faults)
        if {"covariance-propagated", "covariance-hessian"} & faults:
            covariance = _by_differences(x - x0, y - y0, blocks, found, faults)
        shift = np.array([[1, -x0], [0, 1]])
        a, covariance = a + y0 - b * x0, shift @ covariance @ shift.T
    covariance = covariance * _scale(case, chi_squared, faults)
    dof = len(x) - 2
    return {
        "parameters": {"a": float(a), "b": float(b)},
        "uncertainties": np.sqrt(np.diag(covariance)).tolist(),
        "covariance": covariance.tolist(),
        "chi_squared": float(chi_squared) / (dof if "reduced-chi-squared" in faults else 1),
        "dof": dof,
    }


def with_faults(*faults):
    return lambda case: fit(case, *faults)

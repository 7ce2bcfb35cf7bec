"""Data and independent routes that several test modules share."""

import json
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
from flint import fmpq, fmpq_mat

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples" / "iso-ts-28037"
STRD = ROOT.parent / "shared" / "strd"
EPS = np.finfo(float).eps
COVARIANCES = ("covariance", "covariance_propagated", "covariance_hessian")

# ISO/TS 28037 Table 10.
TABLE_10 = {
    "x": ["1.2", "1.9", "2.9", "4.0", "4.7", "5.9"],
    "y": ["3.4", "4.4", "7.2", "8.5", "10.8", "13.5"],
    "u_x": ["0.2"] * 6,
    "u_y": ["0.2"] * 3 + ["0.4"] * 3,
}
TWO_MINIMA = {
    "x": ["2.9", "5.8", "6.9", "0.1", "1.4"],
    "y": ["7.4", "7.6", "7.1", "1.1", "3.5"],
    "u_x": "3",
    "u_y": ["0.1", "3", "0.2", "3", "3"],
}


def exact(text):
    return Fraction(Decimal(text))


def matches_print(value, printed):
    """To half a unit of the last printed digit."""
    unit = Fraction(10) ** Decimal(printed).as_tuple().exponent
    return abs(exact(value) - exact(printed)) <= unit / 2


def matches_float(value, printed, rounding):
    """As `matches_print`, for a float whose own relative error may reach `rounding`."""
    unit = 10.0 ** Decimal(printed).as_tuple().exponent
    return abs(value - float(printed)) <= unit / 2 + rounding * abs(value)


def whole_covariance(case):
    """The 2m by 2m matrix of a case from `fitproof.strategies`."""
    m = len(case["x"])
    if "cov" in case:
        return np.array(case["cov"], dtype=float)
    u_x, u_y, c = (
        np.broadcast_to(np.array(case.get(key, default), dtype=float), m)
        for key, default in (("u_x", 0), ("u_y", 1), ("cov_xy", 0))
    )
    yy = np.array(case["cov_y"]) if "cov_y" in case else np.diag(u_y**2)
    return np.block([[np.diag(u_x**2), np.diag(c)], [np.diag(c), yy]])


def rounding_bounds(case, result):
    """What float64 may cost a, b, chi-squared and (relatively) a covariance, from conditioning.

    A stable algorithm errs as if each residual were off by a few roundings of its terms. Whitening
    turns that into `eta` standard deviations. The solves add the condition number of V.
    """
    x, y = (np.array(case[key], dtype=float) for key in "xy")
    m, u, b = len(x), whole_covariance(case), float(result.parameters["b"])
    v = np.linalg.eigvalsh(u[m:, m:] - b * (u[:m, m:] + u[m:, :m]) + b * b * u[:m, :m])
    eta = 4 * m * EPS * (np.linalg.norm(abs(y) + abs(b * x)) / np.sqrt(v[0]))
    relative = 4 * m * EPS * v[-1] / v[0]
    chi = np.sqrt(float(result.chi_squared))
    eta += relative * chi
    design = np.column_stack([np.ones(m), x - x.mean()])
    u_level, u_b = np.sqrt(v[-1] / np.sum(design**2, axis=0))
    return {
        "a": eta * (u_level + abs(x.mean()) * u_b),
        "b": eta * u_b,
        "chi_squared": eta * (2 * chi + eta),
        "covariance": relative + 4 * eta * u_b * (1 / abs(b) + 1),
    }


def textbook_fit(x, y, cov, start, dps=80):
    """(a, b, chi-squared) by Newton's method on mpmath's numerical derivatives of r' V^-1 r."""
    with mpmath.workdps(dps):
        m = len(x)
        x, y, u = mpmath.matrix(x), mpmath.matrix(y), mpmath.matrix(cov)

        def chi_squared(a, b):
            r = y - x * b - mpmath.ones(m, 1) * a
            v = u[m:, m:] - b * (u[:m, m:] + u[m:, :m]) + b * b * u[:m, :m]
            return (r.T * mpmath.lu_solve(v, r))[0]

        a, b = start
        for _ in range(4):
            orders = ((1, 0), (0, 1), (2, 0), (1, 1), (0, 2))
            g_a, g_b, aa, ab, bb = (mpmath.diff(chi_squared, (a, b), order) for order in orders)
            step = mpmath.lu_solve([[aa, ab], [ab, bb]], [g_a, g_b])
            a, b = a - step[0], b - step[1]
        return [exact(mpmath.nstr(value, dps)) for value in (a, b, chi_squared(a, b))]


def exact_corrections(x, y, factor, a, b, count):
    """The corrections of ISO/TS 28037 C.1 in rationals, from its constrained problem."""

    def rational(text):
        value = exact(text)
        return fmpq(value.numerator, value.denominator)

    m = len(x)
    x, y = [rational(v) for v in x], [rational(v) for v in y]
    factor = fmpq_mat([[rational(v) for v in row] for row in factor])
    u = (factor * factor.transpose()).tolist()
    t, corrections = [*x, rational(a), rational(b)], []
    for _ in range(count):
        f = [x[i] - t[i] for i in range(m)] + [y[i] - t[m] - t[m + 1] * t[i] for i in range(m)]
        slopes = [[int(i == j) for j in range(m)] + [0, 0] for i in range(m)]
        slopes += [[t[m + 1] * int(i == j) for j in range(m)] + [1, t[i]] for i in range(m)]
        system = [u[i] + slopes[i] for i in range(2 * m)]
        system += [[row[j] for row in slopes] + [0] * (m + 2) for j in range(m + 2)]
        right = fmpq_mat([[v] for v in f + [0] * (m + 2)])
        delta = fmpq_mat(system).solve(right).entries()[2 * m :]
        t = [old + step for old, step in zip(t, delta, strict=True)]
        corrections.append([Fraction(int(d.p), int(d.q)) for d in delta])
    return corrections


class Run:
    def __init__(self, status, captured):
        self.status, self.out, self.err = status, captured.out, captured.err

    @property
    def json(self):
        return json.loads(self.out)

"""The Gauss-Newton iterations of ISO/TS 28037 10.2.2 and C.2, over t = (foot points, a, b)."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from fitproof.numeric.line.line import Line
from fitproof.numeric.line.tableaux import Step, uncertainty_values
from fitproof.numeric.numbers.arithmetic import Array, FactorisingArithmetic, Number

# From (f, J) to the correction, chi-squared, K with U_a = K K', and the matrices worth showing.
Correction = Callable[[Array, Array], tuple[Array, Number, Array, dict[str, Array]]]


def by_cholesky(arithmetic: FactorisingArithmetic, lower: Array) -> Correction:
    """10.2.2 steps 4 to 8 and 11, with `lower` the Cholesky factor of U."""
    solve = arithmetic.solve_triangular

    def correction(f: Array, jacobian: Array) -> tuple[Array, Number, Array, dict[str, Array]]:
        f, jacobian = solve(lower, f, lower=True), solve(lower, jacobian, lower=True)
        m = arithmetic.cholesky(jacobian.T @ jacobian)
        delta = solve(m.T, solve(m, -(f @ jacobian), lower=True), lower=False)
        k = solve(m[-2:, -2:].T, arithmetic.zeros((2, 2)) + np.eye(2, dtype=int), lower=False)
        return delta, f @ f, k, {"M": m}

    return correction


def by_orthogonal_factors(arithmetic: FactorisingArithmetic, factor: Array) -> Correction:
    """C.2 steps 3 to 7, 10 and 11, with U = factor factor'."""
    solve = arithmetic.solve_triangular
    rows, columns = factor.shape
    # Columns of zeros leave U as it is, and make T square whatever the width of the factor.
    factor = np.hstack([factor, arithmetic.zeros((rows, max(rows - columns, 0)))])

    def correction(f: Array, jacobian: Array) -> tuple[Array, Number, Array, dict[str, Array]]:
        n = jacobian.shape[1]
        q, r = arithmetic.qr(jacobian)
        # RQ is QR of the transpose, with the order of rows and columns reversed.
        t = arithmetic.qr((q.T @ factor)[::-1].T)[1][:rows].T[::-1, ::-1]
        f = f @ q
        e = solve(t[n:, n:], f[n:], lower=False)
        delta = solve(r[:n], t[:n, n:] @ e - f[:n], lower=False)
        last = slice(n - 2, n)
        k = solve(r[last, last], t[last, last], lower=False)
        return delta, e @ e, k, {"K_a": k}

    return correction


def iterations(line: Line, t: Array, correction: Correction, clause: str) -> Iterator[Step]:
    """Steps 2 and 9 of 10.2.2 around `correction`. The caller decides when to stop."""
    arithmetic, m = line.arithmetic, len(line.x)
    points = np.arange(m)
    unknowns = (points, np.full(m, m), np.full(m, m + 1))
    for k in count(1):
        d_x, d_y, *derivatives = arithmetic.kernels.deviation(*t[m:], line.x, line.y, t[:m])
        jacobian = arithmetic.zeros((2 * m, m + 2))
        for rows, block in ((points, derivatives[:3]), (m + points, derivatives[3:])):
            for column, derivative in zip(unknowns, block, strict=True):
                jacobian[rows, column] += derivative
        delta, chi_squared, root, matrices = correction(np.concatenate([d_x, d_y]), jacobian)
        columns = {"t~": t, "delta t": delta, "t~ + delta t": t + delta}
        t = t + delta
        values = {"a": t[m], "b": t[m + 1], "delta a": delta[m], "delta b": delta[m + 1]}
        values |= {"chi^2": chi_squared} | uncertainty_values(arithmetic, root @ root.T)
        yield Step(f"iteration {k}", clause, columns, values, matrices)

"""Refined enclosures hold the solutions of exact rational elimination, whatever float64 says."""

import numpy as np
import pytest
from flint import arb, fmpq, fmpq_mat

from fitproof.verify.numbers.arithmetics import BALLS
from fitproof.verify.numbers.interval import Interval
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.numbers.refinement import definite, enclose_solution

balls = np.frompyfunc(arb, 1, 1)


@pytest.fixture(autouse=True)
def bits():
    with working_precision(200):
        yield


def hilbert(m, ridge, spread=1):
    """With `ridge` on its diagonal, and rows whose units grow by `spread`."""
    rows = [[fmpq(1, i + j + 1) + ridge * int(i == j) for j in range(m)] for i in range(m)]
    units = np.array([fmpq(spread) ** k for k in range(m)])
    return np.array(rows) * np.outer(units, units)


def column(m):
    return np.array([fmpq((-1) ** k, k + 3) for k in range(m)])


def holds(found, matrix, right):
    exact = fmpq_mat(matrix.tolist()).solve(fmpq_mat(len(right), 1, right.tolist())).entries()
    return all(Interval.of(x).contains(Interval.of(y)) for x, y in zip(found, exact, strict=True))


@pytest.mark.parametrize("spread", [1, 10**7])
@pytest.mark.parametrize("ridge", [fmpq(1), fmpq(1, 10**9)])
def test_the_enclosure_is_right_and_narrow(ridge, spread):
    matrix, right = hilbert(12, ridge, spread), column(12)
    proved = definite(balls(matrix))
    found = enclose_solution(proved, np.linalg.inv(proved.scaled), balls(right))
    assert holds(found, matrix, right)
    assert min(x.rel_accuracy_bits() for x in found) > 140


def test_it_holds_the_solution_at_the_worst_corners_of_wide_balls():
    matrix, right, width = hilbert(6, fmpq(1, 1000)), column(6), fmpq(1, 10**7)
    proved = definite(balls(matrix) + arb(0, width))
    found = enclose_solution(proved, np.linalg.inv(proved.scaled), balls(right) + arb(0, width))
    signs = np.array([1, -1] * 3, dtype=object)
    for sign in (1, -1):
        corner = matrix - np.outer(signs, signs) * width * sign
        assert holds(found, corner, right + signs * width * sign)


def test_a_poor_guide_costs_steps_and_a_useless_one_gives_nothing():
    matrix, right = hilbert(8, fmpq(1, 10)), column(8)
    proved = definite(balls(matrix))
    guide = np.linalg.inv(proved.scaled)
    assert holds(enclose_solution(proved, guide * 1.001, balls(right)), matrix, right)
    for useless in (-guide, guide * np.nan):
        assert enclose_solution(proved, useless, balls(right)) is None


@pytest.mark.parametrize("row", [0, 3])
@pytest.mark.parametrize("unknown", [arb("nan"), arb(0, float("inf"))])
def test_an_unknown_entry_gives_no_finite_solution(row, unknown):
    proved, right = definite(balls(hilbert(4, fmpq(1)))), balls(column(4))
    right[row] = unknown
    found = enclose_solution(proved, np.linalg.inv(proved.scaled), right)
    assert found is None or not any(x.is_finite() for x in found)


@pytest.mark.parametrize("corner", [arb(1), arb(2), arb("0.9", "0.1"), arb("nan"), arb("1e400")])
def test_balls_with_a_matrix_that_is_not_definite_are_refused(corner):
    assert definite(np.array([[arb(1), corner], [corner, arb(1)]])) is None


def test_float64_is_not_trusted(monkeypatch):
    indefinite = balls(np.array([[1.0, 1.01], [1.01, 1.0]]))
    monkeypatch.setattr(np.linalg, "eigvalsh", lambda _: [0.01])
    monkeypatch.setattr(np.linalg, "cholesky", lambda _: np.array([[0.49, 0], [0.49, 0.01]]))
    assert definite(indefinite) is None


@pytest.mark.parametrize("ridge", [fmpq(1, 10), fmpq(1, 10**16)])
def test_a_large_system_is_solved_whether_float64_can_guide_or_not(ridge):
    matrix, right = hilbert(60, ridge), column(60)
    assert (definite(balls(matrix)) is None) == (ridge < fmpq(1, 10))
    found = BALLS.solver(balls(matrix), matrix.diagonal())(balls(np.column_stack([right, -right])))
    assert holds(found[:, 0], matrix, right)
    assert holds(found[:, 1], matrix, -right)
    assert min(x.rel_accuracy_bits() for x in found.flat) > 60

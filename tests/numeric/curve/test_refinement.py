"""Iterative refinement must give every parameter its digits, however good its start is."""

import numpy as np
import pytest
from flint import fmpq, fmpq_mat

from fitproof.numeric.curve.equations import State, linearise
from fitproof.numeric.curve.refinement import refine
from fitproof.numeric.curve.solve import float_data
from fitproof.numeric.problem.inputs import make_problem
from support import EPS


@pytest.mark.parametrize("error", [0, 3e-14, 1e-13, 1e-9])
def test_a_small_term_is_corrected_beside_the_rounding_of_a_large_one(error):
    """A load cell, whose intercept is a ten-thousandth of its full-scale output."""
    x = range(150_000, 3_000_001, 150_000)
    y = [20 + 7321 * v // 100_000 - v * v // 3_000_000_000 + k * k % 7 for k, v in enumerate(x)]
    design = fmpq_mat([[1, v, v * v] for v in x])
    right = design.transpose() * fmpq_mat([[fmpq(v)] for v in y])
    solution = (design.transpose() * design).solve(right).entries()
    expected = np.array([int(v.p) / int(v.q) for v in solution])
    data = float_data(make_problem({"x": list(x), "y": y, "model": "a + b*x + c*x^2"}))
    start = State(expected * [1 + error, 1, 1], np.empty(0), np.empty(0))
    assert refine(linearise(data, start)).state.theta == pytest.approx(expected, rel=EPS, abs=0)

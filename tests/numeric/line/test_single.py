"""The quick look that spares a line the search for its higher minima."""

import numpy as np
import pytest

from fitproof.numeric.line import direct
from fitproof.numeric.line.single import has_one_minimum
from fitproof.numeric.problem.inputs import make_problem


def line(seed, m):
    """Two kinds of point, one precise in x and one in y, often give two minima."""
    generator, x = np.random.default_rng(seed), np.linspace(0, 10, m)
    tilt = generator.uniform(0, 1.5) * generator.choice([-1, 1], m)
    u_x, u_y = 0.02 * np.exp(tilt + generator.normal(0, 0.2, m)), 0.02 * np.exp(-tilt)
    u_x[0] *= seed % 5 > 0
    y = 1 + generator.normal() * x
    case = {"x": generator.normal(x, u_x), "y": generator.normal(y, u_y), "u_x": u_x, "u_y": u_y}
    return case | ({"r_xy": generator.uniform(-0.6, 0.6, m)} if seed % 3 == 0 else {})


def count_minima(case):
    """On a dense grid of directions, from the distances themselves."""
    angle = np.linspace(0, np.pi, 1500, endpoint=False)[:, None] + 1e-3
    d_x, d_y = np.sin(angle) * case["u_x"], np.cos(angle) * case["u_y"]
    w = 1 / (d_x**2 - 2 * case.get("r_xy", 0) * d_x * d_y + d_y**2)
    z = np.cos(angle) * case["y"] - np.sin(angle) * case["x"]
    chi = (w * (z - np.average(z, 1, w, keepdims=True)) ** 2).sum(axis=1)
    return np.count_nonzero((chi < np.roll(chi, 1)) & (chi < np.roll(chi, -1)))


@pytest.mark.parametrize("m", [6, 200])
@pytest.mark.parametrize("unit", [1, 1e-9])
def test_it_agrees_with_a_dense_grid(m, unit):
    found, expected = [], []
    for case in (line(seed, m) for seed in range(30)):
        scaled = case | {key: case[key] * unit for key in ("x", "u_x")}
        at = direct.lowest_directly(make_problem(scaled))
        found.append(has_one_minimum(at.line, at.line.covariance, at.b))
        expected.append(count_minima(case) == 1)
    assert found == expected
    assert 5 < sum(expected) < 27

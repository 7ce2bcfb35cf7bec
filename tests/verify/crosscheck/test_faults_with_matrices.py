"""With a matrix so large that both paths refine their solves, a fault in the balls still shows."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb, fmpq

import fitproof
from fitproof.derive.kernels import line
from fitproof.verify.crosscheck import solving
from fitproof.verify.numbers import arithmetics

POINTS = 60
ERROR = fmpq(1, 10**26)


def case(name):
    generator, k = np.random.default_rng(3), np.arange(POINTS)
    block = 0.004 * np.eye(POINTS) + 0.003 * 0.9 ** abs(k - k[:, None])
    matrix = np.kron([[1, 0.3], [0.3, 2]], block) if name == "cov" else block
    x, y = k + generator.normal(0, 0.1, POINTS), 1 + 2 * k + generator.normal(0, 0.1, POINTS)
    given = {"x": x, "y": y, name: matrix}
    return {key: np.char.mod("%.6f", values).tolist() for key, values in given.items()}


@cache
def sound(name):
    return fitproof.certify(**case(name))


def in_a_kernel(monkeypatch):
    own = SimpleNamespace(**vars(line))
    own.residual = lambda a, b, x, y: line.residual(a, b * (1 + ERROR), x, y)
    monkeypatch.setattr(arithmetics.Balls, "kernels", own)


def in_the_solve(monkeypatch):
    solve = arithmetics.enclose_solution
    monkeypatch.setattr(arithmetics, "enclose_solution", lambda *a: solve(*a) * arb(1 + ERROR))


def in_one_covariance(monkeypatch):
    read = arithmetics._rationals

    def faulty(values):
        found = read(values)
        if found.ndim == 2:
            found[-1, 7] = found[7, -1] = found[-1, 7] + ERROR
        return found

    monkeypatch.setattr(arithmetics, "_rationals", faulty)


@pytest.mark.parametrize(
    ("name", "plant"),
    [
        ("cov_y", in_a_kernel),
        ("cov_y", in_the_solve),
        ("cov_y", in_one_covariance),
        ("cov", in_one_covariance),
    ],
)
def test_a_fault_is_caught_by_mpmath(monkeypatch, name, plant):
    expected = sound(name)
    assert expected.status == "proved"
    plant(monkeypatch)
    found = fitproof.certify(**case(name))
    assert found.status == "undecided"
    assert "the mpmath path does not confirm" in found.reason
    assert (found.parameters, found.covariance) == (expected.parameters, expected.covariance)


def test_neither_path_has_factorised_that_matrix(monkeypatch):
    monkeypatch.delattr(solving, "factorised")
    monkeypatch.setattr(arithmetics._Flint, "solver", lambda *_: pytest.fail("it was inverted"))
    assert fitproof.certify(**case("cov")).status == "proved"

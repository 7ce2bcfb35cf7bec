"""A slightly wrong generated kernel never gives a wrong number with confidence."""

from types import SimpleNamespace

import pytest
from flint import fmpq

import fitproof
from fitproof.derive.kernels import line as line_numpy
from fitproof.derive.line.derivation import solver_kernels
from fitproof.reference_values.loader import examples
from fitproof.verify.numbers import arithmetics
from fitproof.verify.numbers.arithmetics import BALLS, MULTIPRECISION, RATIONALS
from fitproof.verify.replay.replay import replay
from support import TABLE_10

OUTPUTS = {kernel.name: list(kernel.outputs) for kernel in solver_kernels()}
CASE = TABLE_10 | {
    "r_xy": "0.2",
    "predict": "9",
    "u_predict": "0.1",
    "evaluate": "2",
    "u_evaluate": "0.1",
}
# The sensitivities of single points serve only where the weights leave out some covariances.
SHARED = [[0.02 + 0.04 * (i == j) for j in range(6)] for i in range(6)]
CASES = {
    "sensitivities": {key: TABLE_10[key] for key in ("x", "y", "u_x")}
    | {"cov_y": SHARED, "variances_only": True}
}
IN_THE_RESULT = [
    *[(name, OUTPUTS[name][0]) for name in ("residual", "variance", "foot_point")],
    *[
        (name, output)
        for name in ("sensitivities", "propagated", "predict", "evaluate")
        for output in OUTPUTS[name]
    ],
    ("objective", "chi2"),
    ("objective", "chi2_b"),
    ("hessian", "e_b"),
    ("hessian", "h_bb"),
]


# The arithmetics share one module. With copies of their own, a fault reaches only one of them.
line_arb, line_mpmath = (SimpleNamespace(**vars(line_numpy)) for _ in range(2))


@pytest.fixture(autouse=True)
def separate_kernels(monkeypatch):
    for arithmetic, own in (
        (BALLS, line_arb),
        (RATIONALS, line_arb),
        (MULTIPRECISION, line_mpmath),
    ):
        monkeypatch.setattr(type(arithmetic), "kernels", own)


def plant(monkeypatch, module, name, output, error):
    sound, index = getattr(module, name), OUTPUTS[name].index(output)

    def faulty(*arguments):
        values = sound(*arguments)
        if len(OUTPUTS[name]) == 1:
            return values + (values * values + 1) * error
        return tuple(v + (v * v + 1) * error if k == index else v for k, v in enumerate(values))

    monkeypatch.setattr(module, name, faulty)


@pytest.mark.parametrize(("name", "output"), IN_THE_RESULT)
def test_a_fault_in_the_balls_is_caught_by_mpmath(monkeypatch, name, output):
    sound = fitproof.certify(**(case := CASES.get(name, CASE)))
    plant(monkeypatch, line_arb, name, output, fmpq(1, 10**20))
    certificate = fitproof.certify(**case, max_bits=1000)
    assert certificate.status == "undecided"
    assert certificate.covariance_propagated == sound.covariance_propagated


@pytest.mark.parametrize(("name", "output"), IN_THE_RESULT)
def test_a_fault_in_float64_shows_in_its_digits(monkeypatch, name, output):
    sound = fitproof.certify(**(case := CASES.get(name, CASE)))
    plant(monkeypatch, line_numpy, name, output, 1e-10)
    certificate = fitproof.certify(**case)
    assert certificate.enclosures == sound.enclosures
    assert min(certificate.float64_digits.values()) < 12 < min(sound.float64_digits.values())


@pytest.mark.parametrize("model", [None, "a + b*x + c*x^2"])
def test_one_uncertainty_that_the_balls_misread_is_caught(monkeypatch, model):
    given = TABLE_10 | {"u_x": ["0.125"] * len(TABLE_10["x"]), "model": model}
    sound, read = fitproof.certify(**given), arithmetics._rationals

    def faulty(values):
        found = read(values)
        if (values.floats == 0.125).all():
            found[0] += fmpq(1, 10**26)
        return found

    monkeypatch.setattr(arithmetics, "_rationals", faulty)
    found = fitproof.certify(**given)
    assert "the mpmath path does not confirm" in found.reason
    assert found.covariance_propagated == sound.covariance_propagated


def test_fit_itself_notices_that_the_standards_algorithm_disagrees(monkeypatch):
    plant(monkeypatch, line_numpy, "foot_point", "x_star", 1e-3)
    result = fitproof.fit(TABLE_10["x"], TABLE_10["y"], u_x=TABLE_10["u_x"], cov_y=SHARED)
    assert any("two float64 algorithms" in warning for warning in result.warnings)


@pytest.mark.parametrize("module", [line_numpy, line_mpmath])
@pytest.mark.parametrize(
    ("name", "output", "table"),
    [("gauss_newton", output, "Table 10") for output in OUTPUTS["gauss_newton"]]
    + [("deviation", output, "Table 25") for output in ("d_x", "d_y", "d_y_X", "d_y_b")]
    + [("variance", "V", "Table 10"), ("predict", "c_b", "Table 4")],
)
def test_a_fault_fails_the_reference_values(monkeypatch, module, name, output, table):
    if (name, module) == ("variance", line_numpy):
        # Float64 has a shorter kernel for points whose x and y are uncorrelated.
        name, output = "uncorrelated_v", OUTPUTS["uncorrelated_v"][0]
    plant(monkeypatch, module, name, output, 1e-3)
    assert replay([e for e in examples() if e.name.startswith(table)]).counts["fails"]

"""A true certificate is never refuted, however few digits it states."""

import pytest

import fitproof
from fitproof.numeric.numbers.arithmetic import RangeError
from fitproof.verify.certificate import fit
from support import TWO_MINIMA

STAMPS = {
    "x": list(range(1700000003, 1700000015)),
    "y": [
        "0.0",
        "0.48",
        "0.84",
        "1.0",
        "0.91",
        "0.6",
        "0.14",
        "-0.35",
        "-0.76",
        "-0.98",
        "-0.96",
        "-0.71",
    ],
    "u_y": "0.01",
    "model": "a*sin((x-c)/2)",
    "start": {"a": 1, "c": 1700000003},
}
# Two peaks within the enclosure of c. The start chooses the smaller one.
PEAKS = {
    "x": list(range(1700000001, 1700000013)),
    "y": ["0.3", "2.1", "5.0", "1.9", "0.1", "0.0", "0.1", "0.1", "1.1", "3.0", "1.2", "0.1"],
    "u_y": "0.1",
    "model": "a*exp(-(x-c)^2)",
    "start": {"a": 3, "c": 1700000010},
}
BENT = {
    "x": [1, 2, 4, 8, 16],
    "y": [33, 51, 66, 81, 88],
    "u_x": "0.1",
    "u_y": 1,
    "model": "V*x/(k+x)",
    "start": {"V": 100, "k": 2},
}


@pytest.mark.parametrize("digits", [1, 2, 4, 8])
@pytest.mark.parametrize("case", [STAMPS, PEAKS, TWO_MINIMA, BENT], ids=range(4))
def test_a_true_certificate_is_confirmed(case, digits):
    assert fitproof.recheck(fitproof.certify(**case, digits=digits)).verdict == "confirmed"


def test_another_minimum_within_the_enclosures_refutes_nothing():
    document = fitproof.certify(**PEAKS, solver="levenberg-marquardt", digits=2).to_dict()
    document["problem"]["start"]["c"] = "1700000003"
    assert fitproof.recheck(document).verdict == "undecided"


@pytest.mark.parametrize("case", [TWO_MINIMA, BENT, BENT | {"u_x": None}], ids=range(3))
def test_a_false_claim_at_the_only_minimum_nearby_is_refuted(case):
    document = fitproof.certify(**case, digits=3).to_dict()
    document["chi_squared"], document["enclosures"]["chi_squared"] = "0.0100", ["0.01", "0.01"]
    assert fitproof.recheck(document).verdict == "refuted"


def test_a_value_outside_its_enclosure_is_refuted_without_a_proof():
    document = fitproof.certify(**STAMPS, digits=4).to_dict()
    document["parameters"]["a"] = "1.234"
    assert fitproof.recheck(document).verdict == "refuted"


@pytest.mark.parametrize("error", [RangeError(), fitproof.InputError("float64 found no value.")])
def test_the_limits_of_float64_refute_nothing(monkeypatch, error):
    certificate = fitproof.certify(**BENT, digits=5)

    def failing(*arguments, **keywords):
        raise error

    monkeypatch.setattr(fit, "prove", failing)
    assert fitproof.recheck(certificate).verdict == "undecided"


@pytest.mark.parametrize("digits", [1, 3])
def test_a_comparison_of_few_digits_is_confirmed(digits):
    x, y = [11, 23, 32, 47, 53, 68], ["11.2", "23.7", "34.1", "47.3", "56.4", "69.9"]
    result = fitproof.compare(x, y, variance="a0,a2", at=37, certify=True, digits=digits)
    assert fitproof.recheck(result).verdict == "confirmed"

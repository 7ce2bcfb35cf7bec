import json
from decimal import Context, Decimal
from fractions import Fraction

import jsonschema
import pytest
from hypothesis import given

import fitproof
from fitproof.formats.read.json_files import schema
from fitproof.numeric.numbers.nested import follow, leaves
from fitproof.numeric.problem.inputs import make_problem
from fitproof.strategies import calibrations
from fitproof.verify.certificate.fit import FitKind
from fitproof.verify.certificate.pipeline import proved
from fitproof.verify.proof.fit import prove
from support import ROOT, TABLE_10, TWO_MINIMA

CERTIFICATE = fitproof.certify(
    **TWO_MINIMA, r_xy="0.1", predict=["5", "6"], u_predict="0.1", evaluate="3", u_evaluate="0.2"
)
CERTIFIED = [path[:-1] for path, _ in leaves(CERTIFICATE.enclosures) if path[-1] == 0]
DATA = [path for path, _ in leaves(CERTIFICATE.problem) if len(path) > 1]


def changed(path, change, certificate=CERTIFICATE):
    document = certificate.to_dict()
    holder = follow(document, path[:-1])
    holder[path[-1]] = change(holder[path[-1]]) if callable(change) else change
    return document


def verdict(document):
    return fitproof.recheck(document).verdict


@given(calibrations())
def test_a_certificate_is_valid_confirmed_and_reproducible(case):
    text = fitproof.certify(**case).to_json()
    jsonschema.validate(json.loads(text), schema("certificate"))
    assert verdict(json.loads(text)) == "confirmed"
    assert fitproof.certify(**case).to_json() == text


@pytest.mark.parametrize("path", CERTIFIED, ids=str)
def test_any_changed_last_digit_or_moved_enclosure_is_refuted(path):
    outcome = fitproof.recheck(changed(path, lambda v: str(Context(30).next_plus(Decimal(v)))))
    assert outcome.verdict == "refuted"
    assert len(outcome.findings) == 1
    above = lambda ends: [str(Context(40).next_plus(Decimal(ends[1])))] * 2  # noqa: E731
    assert verdict(changed(("enclosures", *path), above)) == "refuted"


@pytest.mark.parametrize("path", DATA, ids=str)
def test_any_changed_datum_is_refuted(path):
    nudged = lambda v: str(Context(40).add(Decimal(v), Decimal("1e-24")))  # noqa: E731
    assert verdict(changed(("problem", *path), nudged)) == "refuted"


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("parameters", "b"), "-40"),
        (("parameters", "b"), "0"),
        (("parameters",), {"a": "1"}),
        (("problem", "y", 0), "-7400"),
        (("problem", "u_x", 0), "-3"),
        (("problem", "scale"), "estimated"),
        (("scale",), "inflated"),
        (("dof",), 4),
        (("digits",), 31),
        (("digits",), 29),
        (("method",), "WLS"),
        (("clause",), "Annex C"),
        (("chi_squared_test", "verdict"), "rejected"),
        (("chi_squared_test", "probability"), "0.99"),
        (("predictions", 0, "y"), "5.1"),
        (("predictions", 0, "extrapolated"), True),
        (("predictions",), []),
        (("predictions_covariance",), None),
        (("enclosures", "covariance"), []),
        (("other_minima", 0, "parameters", "b"), "77"),
    ],
    ids=str,
)
def test_other_false_claims_are_refuted(path, value):
    assert verdict(changed(path, value)) == "refuted"


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("problem", "x", 0), "2.900"),
        (("minimum",), "local"),
        (("enclosures", "parameters", "b"), ["-5", "50"]),
        (("versions", "mpmath"), "0"),
    ],
    ids=str,
)
def test_a_change_that_leaves_the_claims_true_is_confirmed(path, value):
    assert verdict(changed(path, value)) == "confirmed"


def test_an_enclosure_narrower_than_the_proofs_is_judged_at_more_digits():
    fine = fitproof.certify(**TABLE_10, digits=120).enclosures["chi_squared"]
    coarse = fitproof.certify(**TABLE_10)
    assert verdict(changed(("enclosures", "chi_squared"), list(fine), coarse)) == "confirmed"
    assert verdict(changed(("enclosures", "chi_squared"), [fine[1]] * 2, coarse)) == "refuted"


def test_a_local_minimum_passed_off_as_global_is_refuted():
    problem = make_problem(TWO_MINIMA)
    local = proved(FitKind(problem), prove(problem, [{"b": Fraction("-0.0557")}], 30), 30)
    assert verdict(local) == "confirmed"
    assert "lower elsewhere" in fitproof.recheck(local).findings[0]
    assert verdict(changed(("minimum",), "global", local)) == "refuted"


def test_an_undecided_certificate_is_not_confirmed():
    undecided = fitproof.certify(**TABLE_10, max_bits=64)
    assert verdict(undecided) == "undecided"
    with pytest.raises(fitproof.InputError, match="damaged"):
        fitproof.recheck(changed(("status",), "proved", undecided))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ('{"dof": 1, "dof": 2}', "'dof' is repeated"),
        (fitproof.fit(**TABLE_10).to_json(), "not a certificate"),
        (json.dumps(changed(("certificate_format",), "fitproof-certificate/99")), "Upgrade"),
        (json.dumps(changed(("parameters", "a"), 1.2)), "damaged at parameters.a"),
        (json.dumps(changed(("chi_squared",), "1e999999999")), "damaged at chi_squared"),
    ],
    ids=range(7),
)
def test_what_is_no_certificate_is_bad_input(write, text, message):
    with pytest.raises(fitproof.InputError, match=message):
        fitproof.recheck(write(text, "c.json"))


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests" / "frozen").glob("certificate-*.json")), ids=lambda p: p.name
)
def test_the_frozen_samples_are_still_confirmed(path):
    assert verdict(path) == "confirmed"

"""The stated scope of a validation, and the shrinking of cases with readings."""

import json

import pytest

import fitproof
from fitproof.verify.software.cases import suites
from fitproof.verify.software.cases.scope import Scope


def sound(case):
    return fitproof.fit(**case).to_dict()


def twenty_rows(case):
    return sound({key: values[:20] for key, values in case.items()})


def names(cases):
    return {case.name.partition(".")[2] for case in cases}


def test_a_program_of_twenty_rows_passes_within_its_scope_alone():
    assert fitproof.check(twenty_rows, "line-wls", shrink=False).counts["fail"] == 2
    run = fitproof.check(twenty_rows, "line-wls", max_points=20)
    run.assert_passed()
    assert all(part in str(run) for part in ("at most 20 points", "line-wls.size_200"))
    assert any("no case has over 11" in warning for warning in run.warnings)


def test_the_limits_belong_to_the_scope():
    cases = suites.load("line-wls", 0)
    assert names(Scope.of(30).apply(cases)[1]) == {"size_200"}
    # Table 4 has x from 1 to 6.
    for x_range, is_kept in (("1:6", True), ((None, 6), True), ("1.01:", False), (":5.99", False)):
        assert ("table-4" in names(Scope.of(x_range=x_range).apply(cases)[0])) == is_kept


def test_cases_are_skipped_by_name_or_pattern():
    scope = Scope.of(skip=["line-wls.table-4, size_3", "layout_[12]"])
    kept, left_out = scope.apply(cases := suites.load("line-wls", 0))
    assert names(left_out) == {"table-4", "size_3", "layout_1", "layout_2"}
    assert len(kept) == len(cases) - 4


def test_a_scope_that_the_cases_hardly_fill_is_warned_of():
    scope = Scope.of(x_range="0:1e20")
    assert "under half" in scope.remarks(*scope.apply(suites.load("line-wls", 0)))[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_points": 1}, "max_points"),
        ({"max_points": 2.5}, "max_points"),
        ({"x_range": "5"}, "Give LOW:HIGH"),
        ({"x_range": ":"}, "Give LOW:HIGH"),
        ({"x_range": "5:1"}, "runs from 5 to 1"),
        ({"x_range": "0:ten"}, "upper end"),
        ({"x_range": (0, float("nan"))}, "upper end"),
        ({"skip": 3}, "Give names of cases"),
        ({"skip": "tabel-4"}, "like line-wls.table-4"),
        ({"skip": "*"}, "leaves no case.*Leave out fewer"),
        ({"x_range": "500:600"}, "leaves no case.*--like"),
    ],
)
def test_a_bad_scope(options, message):
    with pytest.raises(fitproof.InputError, match=message):
        fitproof.check(sound, "line-wls", **options)


def without_own_uncertainty(case):
    return sound({key: values for key, values in case.items() if key != "u_predict"})


def refuses_zero(case):
    return {"error": "no reading"} if 0 in case.get("predict", ()) else sound(case)


def unweighted(case):
    return {"parameters": sound({"x": case["x"], "y": case["y"]})["parameters"]}


@pytest.mark.parametrize(
    ("program", "readings"), [(without_own_uncertainty, 1), (refuses_zero, 1), (unweighted, 0)]
)
def test_a_small_case_keeps_only_the_reading_that_its_fault_needs(program, readings):
    small = fitproof.check(program, "predict-wls").to_dict()["shrunk"]["input"]
    assert len(small["x"]) <= 4
    assert (len(small.get("predict", ())), "evaluate" in small) == (readings, False)
    assert fitproof.check(program, case=json.dumps(small)).verdict == "fail"
    fitproof.check(sound, case=json.dumps(small)).assert_passed()

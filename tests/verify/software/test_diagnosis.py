"""Faults planted in an independent fitter are failed, and named."""

import json

import pytest
from small_fitter import fit, with_faults

import fitproof
from fitproof.verify.software.diagnosis.mistakes import CONVENTIONS, ERRORS, UNKNOWN
from support import ROOT

PLANTED = [
    ("u_x-ignored", "line-gdr"),
    ("u_x-ignored", "line-ggmr"),
    ("covariances-ignored", "line-paired"),
    ("covariances-ignored", "line-gmr"),
    ("cross-covariances-ignored", "line-ggmr"),
    ("uncertainties-ignored", "line-wls"),
    ("correlation-doubled", "line-paired"),
    ("correlation-halved", "line-paired"),
    ("correlation-sign", "line-paired"),
    ("covariance-as-correlation", "line-paired"),
    ("weights-1/u", "line-wls"),
    ("weights-1/u^4", "line-wls"),
    ("weights-u", "line-wls"),
    ("reweighting", "line-gdr"),
    ("scale-known", "line-ols"),
    ("dof-points", "line-ols"),
    ("dof-points-less-1", "line-ols"),
    ("stops-early", "line-gdr"),
    ("single-precision", "line-wls"),
    ("single-precision", "line-gdr"),
    ("cancellation", "line-ols"),
    ("cancellation", "line-wls"),
    ("covariance-propagated", "line-gdr"),
    ("covariance-hessian", "line-gdr"),
    ("scale-estimated", "line-wls"),
    ("scale-inflated", "line-wls"),
    ("scale-birge", "line-wls"),
    ("reduced-chi-squared", "line-wls"),
]


def named(run):
    return {d["name"]: d["kind"] for d in run.diagnoses if d["kind"] != "unknown"}


def check(program, suite, **options):
    return fitproof.check(program, suite, shrink=False, **options)


def test_the_sound_fitter_passes_the_lines():
    run = check(fit, "lines")
    run.assert_passed()
    assert run.diagnoses == ()
    assert run.counts["pass"] == len(run.cases) > 100


def test_fitproof_passes_every_suite():
    def own(case):
        return (fitproof.compare if "variance" in case else fitproof.fit)(**case)

    fitproof.check(own, "all").assert_passed()


@pytest.mark.parametrize(("fault", "suite"), PLANTED)
def test_a_planted_fault_is_failed_and_named_alone(fault, suite):
    run = check(with_faults(fault), suite)
    assert run.verdict == "fail"
    assert named(run) == {fault: "convention" if fault in CONVENTIONS else "error"}


def test_every_diagnosis_is_in_the_manual():
    manual = (ROOT / "docs" / "diagnoses.md").read_text(encoding="utf-8")
    assert [name for name in (*ERRORS, *CONVENTIONS, *UNKNOWN) if f"`{name}`" not in manual] == []


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_local_minimum():
    run = check(fit, "line-hard")
    assert named(run) == {"local-minimum": "error"}
    assert run.diagnoses[0]["cases"] == tuple(f"line-hard.two-minima{k}" for k in ("", "-b", "-c"))


def test_effective_variances_on_a_curve():
    run = check(lambda case: fitproof.fit(**case, method="effective-variance"), "nonlinear-gdr")
    assert named(run) == {"effective-variance": "error"}


def test_rounded_output_fails_until_its_digits_are_stated():
    def rounded(case):
        return json.loads(json.dumps(fit(case)), parse_float=lambda text: f"{float(text):.4e}")

    assert named(check(rounded, "line-wls")) == {"rounded-output": "error"}
    check(rounded, "line-wls", digits=5).assert_passed()
    assert check(rounded, "line-wls", digits=7).verdict == "fail"


@pytest.mark.parametrize(
    "faults",
    [
        ("correlation-halved", "scale-estimated"),
        ("correlation-halved", "covariance-propagated"),
        ("u_x-ignored", "dof-points", "reduced-chi-squared"),
    ],
)
def test_faults_that_combine(faults):
    assert named(check(with_faults(*faults), "line-paired")).keys() == set(faults)


@pytest.mark.parametrize(("fault", "suite"), [p for p in PLANTED if p[0] in CONVENTIONS])
def test_a_declared_convention_passes_and_is_then_required(fault, suite):
    check(with_faults(fault), suite, declare=fault).assert_passed()
    assert check(fit, suite, declare=fault).verdict == "fail"


def test_a_declared_convention_does_not_excuse_an_error():
    faults = ("correlation-halved", "covariance-propagated")
    run = check(with_faults(*faults), "line-paired", declare=faults[1])
    assert (run.verdict, named(run)) == ("fail", {faults[0]: "error"})


def biased(case):
    result = fit(case)
    b = result["parameters"]["b"] + result["uncertainties"][1] / 3
    return result | {"parameters": result["parameters"] | {"b": b}}


@pytest.mark.parametrize("program", [with_faults("odd-weights"), biased])
@pytest.mark.parametrize("suite", ["line-wls", "line-gdr"])
def test_an_unknown_mistake_gets_no_name(program, suite):
    run = check(program, suite)
    assert run.verdict == "fail"
    assert [d["name"] for d in run.diagnoses] == ["unexplained"]


def test_parameters_alone_are_enough_for_a_diagnosis():
    def parameters_only(case):
        return {"parameters": fit(case, "weights-1/u")["parameters"]}

    run = check(parameters_only, "line-wls")
    assert named(run) == {"weights-1/u": "error"}
    assert "u(b)" in run.cases[0]["not_reported"]


def test_a_failure_shrinks_to_a_case_that_fails_for_the_same_reason():
    run = fitproof.check(with_faults("correlation-sign"), "line-paired")
    small = dict(run.to_dict()["shrunk"]["input"])
    assert len(small["x"]) <= 4
    assert all(len(repr(value)) <= 6 for column in small.values() for value in column)
    again = fitproof.check(with_faults("correlation-sign"), case=json.dumps(small))
    assert "correlation-sign" in named(again)
    fitproof.check(fit, case=json.dumps(small)).assert_passed()
    with pytest.raises(AssertionError, match=r"(?s)wrong sign.*to repeat"):
        run.assert_passed()


@pytest.mark.parametrize(
    "tidy",
    [
        lambda case: case | {"x": [abs(value) for value in case["x"]]},
        lambda case: case | {"y": [abs(value) for value in case["y"]]},
        lambda case: case | {"x": sorted(case["x"])},
        lambda case: {
            key: [values[k] for k in {x: k for k, x in enumerate(case["x"])}.values()]
            for key, values in case.items()
        },
    ],
    ids=["sign of x", "sign of y", "order", "replicates"],
)
def test_a_fault_that_tidy_data_hide(tidy):
    assert check(lambda case: fit(tidy(case)), "line-wls").verdict == "fail"


def test_few_decimals_or_constants_are_not_single_precision():
    def six_decimals(case):
        return json.loads(json.dumps(fit(case)), parse_float=lambda text: f"{float(text):f}")

    assert named(check(six_decimals, "line-wls")) == {"rounded-output": "error"}
    assert named(check(lambda case: {"parameters": [0, 1]}, "line-wls")) == {}


def test_a_birge_ratio_leaves_unweighted_fits_alone():
    def program(case):
        return fit(case, *["scale-birge"] * ("u_y" in case))

    suites = ["line-ols", "line-wls"]
    assert named(check(program, suites)) == {"scale-birge": "convention"}
    check(program, suites, declare="scale-birge").assert_passed()

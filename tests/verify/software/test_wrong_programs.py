"""A sample of the benchmark of wrong programs, and what a diagnosis may and may not claim."""

import json
import random
import runpy

import numpy as np
import pytest
from small_fitter import fit

import fitproof
from support import ROOT

BENCHMARK = runpy.run_path(str(ROOT / "benchmarks" / "wrong_programs.py"))
PROGRAMS = {w.program.__name__: w for own in BENCHMARK["catalogues"]().values() for w in own}
# Each with words of its explanation, which hold the number that the program was built with.
SAMPLE = {
    "intervals_at_four_digits": "is 1.96 times the right value",
    "standard_error_of_a_standard_error": "sqrt(1 / m) times",
    "diagonal_covariance": "Each covariance is given as 0",
    "twenty_rows": "Only the first 20 points",
    "one_sum_stops_short": "b uses only the first 12 points",
    "zero_taken_for_a_blank": "is zero",
    "through_the_origin": "forced to 0",
    "weights_with_a_mean_of_one": "a mean of 1",
    "empty_rows_of_a_template_count_as_zeros": "250 points",
    "power_law_on_log_paper": "log(y)",
    "solver_without_iterations": "start values",
    "covariance_term_without_its_two": "lacks its factor 2",
    "exact_calibration": "calibration's uncertainty is left out",
    "placeholder_for_x": "999",
    "mean_x_not_squared": "1 / S + x0 / Sxx",
    "rows_of_the_example_left_in_the_template": "10 for 6",
    "correction_reported_for_the_offset": "a has the wrong sign",
    "uncertainties_as_printed_with_one_digit": "1 significant digit",
    "textbook_formula_for_duplicates": "sqrt(2)",
    "quadratic_formula_always_with_plus": "another root",
    "results_from_a_calibration_through_zero": "forced to 0",
    "silent_grubbs_test": "outliers",
    "stdev_range_shorter_than_that_of_the_average": "first 30 values",
    "total_degrees_of_freedom_within_the_groups": "dof_within",
}


def diagnoses(program, suite="line-wls", **options):
    run = fitproof.check(program, suite, shrink=False, **options)
    return {entry["name"]: entry["explanation"] for entry in run.diagnoses}


@pytest.mark.parametrize(("name", "words"), SAMPLE.items())
def test_a_wrong_program_is_named_with_its_number(name, words):
    outcome, found = BENCHMARK["outcome"](PROGRAMS[name])
    assert outcome == "named"
    assert words in found[0]["explanation"]


def test_one_case_cannot_tell_a_last_point_from_a_largest_x():
    def program(case):
        return fit({key: values[:-1] for key, values in case.items()})

    case = json.dumps({"x": [1, 2, 3, 4, 5], "y": [2.1, 3.9, 6.3, 7.8, 10.4]})
    found = diagnoses(program, case=case)
    assert list(found) == ["ambiguous"]
    assert "The last point is left out" in found["ambiguous"]
    assert "its x is the largest" in found["ambiguous"]
    assert list(diagnoses(program)) == ["points-dropped-by-position"]


def scattered(size):
    draw = random.Random(0)

    def program(case):
        result = fit(case)
        pairs = zip(result["parameters"].values(), result["uncertainties"], strict=True)
        return {"parameters": [value + size * u * draw.uniform(-1, 1) for value, u in pairs]}

    return program


def test_random_errors_get_no_cause_and_tiny_ones_are_called_imprecise():
    assert list(diagnoses(scattered(1))) == ["unexplained"]
    assert list(diagnoses(scattered(1e-4))) == ["imprecise"]


def test_a_solver_that_sticks_in_the_hard_cases_has_no_cancellation():
    def program(case):
        return fit(case) if min(case["x"]) < 1e5 else {"parameters": [1.0, 1.0]}

    assert list(diagnoses(program)) == ["start-returned"]


def test_what_follows_from_a_wrong_slope_is_not_named_again():
    def program(case):
        x, y = np.array(case["x"]), np.array(case["y"])
        b = np.cov(x, y, bias=True)[0, 1] / x.var(ddof=1)
        return {"parameters": [y.mean() - b * x.mean(), b]}

    found = diagnoses(program, "line-ols")
    assert list(found) == ["size-factor"]
    assert found["size-factor"].startswith("b is (m - 1) / m times")


def test_predictions_from_a_wrong_fit_have_that_fit_as_their_only_cause():
    used = runpy.run_path(str(ROOT / "benchmarks" / "programs" / "lab.py"))["used"]

    def program(case):
        result = used(case | {key: case[key][1:] for key in ("x", "y", "u_y")})
        return {key: result[key] for key in ("predictions", "evaluations")}

    assert list(diagnoses(program, "predict-wls")) == ["points-dropped-by-position"]


def test_an_intercept_of_zero_beside_the_right_slope_is_just_a_zero():
    def program(case):
        return {"parameters": fit(case)["parameters"] | {"a": 0}}

    assert list(diagnoses(program, "line-ols")) == ["zero"]


def test_equal_weights_cannot_tell_their_scale_from_a_coverage_factor():
    def program(case):
        result = fit(case)
        return {
            "parameters": result["parameters"],
            "uncertainties": [2 * u for u in result["uncertainties"]],
        }

    case = json.dumps({"x": [1, 2, 3, 4, 5], "y": [2.1, 3.9, 6.3, 7.8, 10.4], "u_y": [0.5] * 5})
    found = diagnoses(program, case=case)
    assert list(found) == ["ambiguous"]
    assert "2 times the right value" in found["ambiguous"]


def test_seven_printed_digits_are_not_single_precision():
    wrong = scattered(1)

    def program(case):
        return {"parameters": [f"{value:.7g}" for value in wrong(case)["parameters"]]}

    assert list(diagnoses(program)) == ["unexplained"]


def test_a_declared_estimator_is_the_base_of_the_diagnosis():
    def relative(case):
        return fit(case | {"u_y": [x**0.5 for x in case["x"]]}, "scale-estimated")

    def without_the_first(case):
        return relative({key: values[1:] for key, values in case.items()})

    case = json.dumps({"x": [2, 1, 3, 4, 7, 9], "y": [3.9, 2.1, 6.3, 7.8, 14.4, 17.7]})
    assert "--declare weights-1/x." in diagnoses(relative, case=case)["relative-weights"]
    declared = {"case": case, "declare": "weights-1/x"}
    assert list(diagnoses(fit, **declared)) == ["other-estimator"]
    assert list(diagnoses(without_the_first, **declared)) == ["points-dropped-by-position"]

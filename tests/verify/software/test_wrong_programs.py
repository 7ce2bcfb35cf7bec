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
    "expanded_uncertainties": "is 2 times the right value",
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

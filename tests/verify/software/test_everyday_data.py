"""Every suite has the zeros, negative values and unround solutions of everyday calibrations."""

from functools import cache, partial

import numpy as np
import pytest
from small_fitter import fit

from fitproof.verify.software.cases import recipes, suites
from fitproof.verify.software.cases.nullspace import generated_case
from fitproof.verify.software.judging import Rule, judge
from fitproof.verify.software.running import Response

FITS = {
    f"line-{m}": partial(recipes.line, m) for m in ("ols", "wls", "gdr", "paired", "gmr", "ggmr")
}
LINES = list(FITS)
# nonlinear-gdr, which is slow to certify, has the same recipes as nonlinear.
FITS |= {"polynomial": recipes.polynomials, "nonlinear": recipes.nonlinear}
FITS["implicit"] = recipes.implicit
SKIPPED = {
    "x = 0": lambda x, y: x == 0,
    "y = 0": lambda x, y: y == 0,
    "both 0": lambda x, y: (x == 0) & (y == 0),
    "x < 0": lambda x, y: x < 0,
    "y < 0": lambda x, y: y < 0,
}


@cache
def cases_of(suite, factor):
    """Of a suite of fits only these are made, which takes a fraction of the time."""
    if suite in FITS:
        return [generated_case(suite, *entry, 0) for entry in FITS[suite]() if entry[0] == factor]
    return [case for case in suites.load(suite, 0) if case.factor == factor]


def fails(case, answer):
    return judge(case, Response(answer), Rule()).complaint is not None


@pytest.mark.parametrize("suite", [*FITS, "iso13752", "predict-wls"])
def test_each_kind_of_row_is_there(suite):
    data = [np.array([case.input["x"], case.input["y"]]) for case in cases_of(suite, "zeros")]
    assert [kind for kind, rows in SKIPPED.items() if not any(rows(*d).any() for d in data)] == []


@pytest.mark.parametrize("suite", ["univariate", "anova"])
def test_samples_have_zeros_and_negative_values(suite):
    y = [value for case in cases_of(suite, "zeros") for value in case.input["y"]]
    assert min(y) < 0
    assert 0 in y


@pytest.mark.parametrize("suite", LINES)
def test_a_line_that_skips_rows_or_drops_signs_has_wrong_parameters(suite):
    def skipping(rows):
        def change(given):
            keep = ~rows(np.array(given["x"]), np.array(given["y"]))
            both = np.ix_(*[np.r_[keep, keep]] * 2)
            return {key: np.array(v)[both if key == "cov" else keep] for key, v in given.items()}

        return change

    changes = [*map(skipping, SKIPPED.values())]
    changes += [lambda given, axis=axis: given | {axis: np.abs(given[axis])} for axis in "xy"]
    cases = cases_of(suite, "zeros")
    assert not any(fails(case, fit(case.input)) for case in cases)
    for change in changes:
        assert any(fails(c, {"parameters": fit(change(c.input))["parameters"]}) for c in cases)


@pytest.mark.parametrize("suite", FITS)
def test_six_digits_fail_and_seven_pass_as_in_the_first_release(suite):
    def printed(case, digits):
        return {"parameters": {n: f"{float(v):.{digits}g}" for n, v in case.parameters.items()}}

    assert [fails(case, printed(case, 6)) for case in cases_of(suite, "unround")] == [True] * 3
    added = cases_of(suite, "unround") + cases_of(suite, "zeros")
    assert not any(fails(case, printed(case, 7)) for case in added)

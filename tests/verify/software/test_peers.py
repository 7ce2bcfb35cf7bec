"""The adapters of examples/adapters, on the real programs."""

import runpy
import shutil
import subprocess
import sys

import pytest

import fitproof
from support import ROOT

ADAPTERS = ROOT / "examples" / "adapters"
pytestmark = pytest.mark.filterwarnings("ignore")


def adapter(name, package):
    pytest.importorskip(package)
    return runpy.run_path(str(ADAPTERS / f"{name}.py"))["fit"]


@pytest.mark.parametrize(
    ("name", "package", "suite", "case", "declare"),
    [
        ("numpy_polyfit", "numpy", "line-wls", "table-6", ()),
        ("numpy_polyfit", "numpy", "polynomial", "degree_5", ()),
        ("scipy_linregress", "scipy", "line-ols", "table-e1", ()),
        ("scipy_curve_fit", "scipy", "nonlinear", "model_2", ()),
        ("statsmodels_gls", "statsmodels", "line-gmr", "table-22", "scale-estimated"),
        ("odrpack_odr", "odrpack", "nonlinear-gdr", "noise_1e-05", ()),
        ("gtc_wtls", "GTC", "line-gdr", "table-10", "covariance-propagated"),
    ],
)
def test_an_adapter_gives_the_answer_of_an_easy_case(name, package, suite, case, declare):
    run = fitproof.check(adapter(name, package), suite, declare=declare, shrink=False)
    entry = next(entry for entry in run.cases if entry["name"] == f"{suite}.{case}")
    assert entry["finding"] is None
    assert len(entry["quantities"]) >= 4


@pytest.mark.parametrize(
    ("name", "package", "suite", "declare"),
    [
        ("numpy_polyfit", "numpy", "predict-polynomial", ()),
        ("scipy_linregress", "scipy", "predict-ols", ()),
        ("statsmodels_gls", "statsmodels", "predict-gmr", "scale-estimated"),
        ("fitproof_fit", "fitproof", "predict-paired", ()),
    ],
)
def test_an_adapter_predicts(name, package, suite, declare):
    run = fitproof.check(adapter(name, package), suite, declare=declare, require="predictions")
    run.assert_passed()


@pytest.mark.parametrize("name", ["numpy_polyfit", "fitproof_fit"])
def test_an_adapter_is_a_command_too(name):
    case = '{"x": [0, 1, 2], "y": [2, 2, 5], "u_y": [1, 1, 2]}'
    fitproof.check([sys.executable, ADAPTERS / f"{name}.py"], case=case).assert_passed()


def test_gtc_counts_the_correlation_twice_and_propagates():
    if pytest.importorskip("GTC").version != "1.5.2":
        pytest.skip("the fault is known of GTC 1.5.2")
    run = fitproof.check(adapter("gtc_wtls", "GTC"), "line-paired")
    assert [(d["name"], d["kind"]) for d in run.diagnoses[:2]] == [
        ("correlation-doubled", "error"),
        ("covariance-propagated", "convention"),
    ]
    assert run.shrunk["diagnosis"] == "correlation-doubled"
    assert run.shrunk["points"] <= 4


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_c_program(cli, tmp_path):
    program = tmp_path / "wls"
    subprocess.run(["cc", "-o", program, ADAPTERS / "wls.c", "-lm"], check=True)
    run = cli("check", "--suite", "line-ols", "--suite", "line-wls", "--csv", "--", program)
    assert run.status == 0
    assert "66 of 66 cases pass" in run.out
    run = cli("check", "--suite", "predict-wls", "--require", "predictions", "--csv", "--", program)
    assert run.status == 0

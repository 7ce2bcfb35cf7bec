"""The table of docs/measured.md: each adapter of examples/adapters through `check`."""

import runpy
import subprocess
import tempfile
import warnings
from importlib.metadata import version
from pathlib import Path
from typing import Any

import fitproof

ADAPTERS = Path(__file__).parent.parent / "examples" / "adapters"
# The adapter, its package, its suites, and the conventions that the package documents.
PEERS = [
    ("numpy_polyfit", "numpy", ["line-ols", "line-wls", "polynomial", "predict-polynomial"], []),
    ("scipy_linregress", "scipy", ["line-ols", "predict-ols"], []),
    ("scipy_curve_fit", "scipy", ["line-wls", "nonlinear"], []),
    (
        "statsmodels_gls",
        "statsmodels",
        ["line-ols", "line-wls", "line-gmr", "predict-gmr"],
        ["scale-estimated"],
    ),
    ("odrpack_odr", "odrpack", ["line-gdr", "polynomial-gdr", "nonlinear-gdr"], []),
    ("gtc_wtls", "GTC", ["line-gdr", "line-paired"], []),
    ("scipy_stats", "scipy", ["univariate", "anova"], []),
    ("fitproof_fit", "fitproof", ["all", "polynomial-gdr", "predictions", "statistics"], []),
]


def row(label: str, program: Any, suite: str, **options: Any) -> None:
    run = fitproof.check(program, suite, shrink=False, **options)
    found = ", ".join(f"{d['name']} ({len(d['cases'])})" for d in run.diagnoses)
    print(f"| {label} | `{suite}` | {run.counts['pass']} of {len(run.cases)} | {found} |")


def main() -> None:
    warnings.simplefilter("ignore")
    print("| Adapter | Suite | Pass | Diagnoses (cases) |\n| --- | --- | --- | --- |")
    for name, package, suites, declare in PEERS:
        program = runpy.run_path(str(ADAPTERS / f"{name}.py"))["fit"]
        for suite in suites:
            row(f"`{name}`, {version(package)}", program, suite, declare=declare)
    with tempfile.TemporaryDirectory() as folder:
        built = Path(folder, "wls")
        subprocess.run(["cc", "-o", built, ADAPTERS / "wls.c", "-lm"], check=True)
        for suite in ("line-ols", "line-wls", "predict-wls"):
            row("`wls.c`", [built], suite, csv=True)


if __name__ == "__main__":
    main()

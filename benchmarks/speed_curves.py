"""Rows of the speed table: curves, and a proof.

Each function returns our seconds, the peer's, and the two errors, in standard uncertainties from a
certified answer. Times are CPU times: the least of several runs, taken in turn.
"""

import os
import warnings
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import mpmath
import numpy as np
from speed_odrpack import QUADRATIC, Peer, beside_odrpack, points
from timing import Row, Work, least_times

import fitproof
from fitproof.derive.curve.model import make_model
from fitproof.formats.read.strd import Dataset, parse_strd

ROOT = Path(__file__).parent.parent


def error(found: Mapping[str, Any], certificate: fitproof.Certificate) -> float:
    if certificate.status != "proved":
        raise SystemExit(f"there is no certified answer: {certificate.reason}")
    return max(
        float(abs(Fraction(found[name]) - Fraction(value)) / Fraction(u))
        for (name, value), u in zip(
            certificate.parameters.items(), certificate.uncertainties.values(), strict=True
        )
    )


def _nist_run(dataset: Dataset, start: Mapping[str, str]) -> Row:
    """lmfit has its defaults, the model as NumPy code, and its parameters made beforehand."""
    import lmfit

    columns = {name: np.array(values, dtype=float) for name, values in dataset.columns.items()}
    y, values = columns.pop("y"), {name: float(value) for name, value in start.items()}
    options = {"model": dataset.model, "response": dataset.response, "start": values}
    others = tuple(name for name in columns if name != "x")
    model = make_model(dataset.model, others, tuple(values)).function("value", "numpy")
    data = [*(columns[name] for name in others), columns.get("x")]
    response, parameters = np.log(y) if dataset.response else y, lmfit.create_params(**values)

    def residuals(trial: Any) -> np.ndarray:
        return model(*trial.valuesdict().values(), *data)[0] - response

    ours = partial(fitproof.fit, columns, y, **options)
    peer = partial(lmfit.minimize, residuals, parameters)
    certificate = fitproof.certify(columns, y, **options)
    with warnings.catch_warnings(action="ignore"):
        errors = [
            error(found, certificate) for found in (ours().parameters, peer().params.valuesdict())
        ]
        return Row(*least_times(lambda: ours().warnings, peer, repeats=5), *errors)


def nist_runs() -> dict[str, Row]:
    runs = {}
    folder = Path(os.environ.get("STRD", ROOT.parent / "shared" / "strd"), "nonlinear")
    for path in sorted(folder.glob("*.dat")):
        dataset = parse_strd(path.read_text(), path.name)
        for k, start in enumerate(dataset.starts, 1):
            runs[f"{path.stem} {k}"] = _nist_run(dataset, start)
    return runs


def nist_sets() -> Row | None:
    """The total times and the median errors, over the runs in which lmfit finds the minimum."""
    runs = np.array([run[:4] for run in nist_runs().values() if run.peer_error < 1])
    if not runs.size:
        return None
    ratios = np.quantile(runs[:, 1] / runs[:, 0], [0, 0.5, 1]).round(2)
    remark = f"{len(runs)} runs; the least, median and greatest ratio are {ratios}"
    return Row(*runs[:, :2].sum(axis=0), *np.median(runs[:, 2:], axis=0), remark)


def line_case(m: int) -> dict[str, list[str]]:
    generator = np.random.default_rng(m)
    x, u = np.linspace(0, 10, m), generator.uniform(0.05, 0.1, (2, m))
    noise = u * generator.standard_normal((2, m))
    columns = {"x": x + noise[0], "y": 1 + 2 * x + noise[1], "u_x": u[0], "u_y": u[1]}
    return {name: [f"{value:.4f}" for value in values] for name, values in columns.items()}


def _findroot(case: Mapping[str, list[str]], start: tuple[float, ...]) -> dict[str, str]:
    """The two normal equations, with no covariance and no proof."""
    with mpmath.workdps(35):
        x, y, u_x, u_y = (np.array([mpmath.mpf(v) for v in values]) for values in case.values())
        var_x, var_y = u_x * u_x, u_y * u_y

        def equations(a: Any, b: Any) -> list[Any]:
            weighted = (y - x * b - a) / (var_y + var_x * (b * b))
            return [mpmath.fsum(weighted), mpmath.fdot(weighted, x + var_x * weighted * b)]

        a, b = mpmath.findroot(equations, start)
        return {"a": mpmath.nstr(a, 30), "b": mpmath.nstr(b, 30)}


def proved_line() -> Row:
    """findroot starts from the float64 result, as the proof does, and gets that for nothing."""
    case = line_case(1000)
    ours = partial(fitproof.certify, **case)
    peer = partial(_findroot, case, tuple(fitproof.fit(**case).parameters.values()))
    certificate = ours(digits=50)
    errors = [error(found, certificate) for found in (ours().parameters, peer())]
    return Row(*least_times(ours, peer, repeats=5), *errors)


def _curve(m: int, model: str, peer: Peer, start: Mapping[str, float] | None = None) -> Row:
    """A certificate of 100,000 points would take minutes, so that row has no errors."""
    data = points(m, curvature=0.1)
    ours = partial(fitproof.fit, **data, model=model, start=start)
    seconds, others, answer = beside_odrpack(lambda: ours().warnings, data, peer)
    if m > 1000:
        return Row(seconds, others)
    certificate = fitproof.certify(**data, model=model, start=start, digits=20)
    answers = ours().parameters, dict(zip("abc", answer, strict=True))
    return Row(seconds, others, *(error(found, certificate) for found in answers))


_START = {"a": -20.0, "b": 20.0, "c": 0.1}
_EXPONENTIAL = Peer(
    lambda x, beta: beta[0] + beta[1] * np.exp(beta[2] * x),
    lambda x, beta: np.array([np.ones(len(x)), e := np.exp(beta[2] * x), beta[1] * x * e]),
    lambda x, beta: beta[1] * beta[2] * np.exp(beta[2] * x),
    lambda x, y: np.array([*_START.values()]),
)
WORK = [
    *(
        Work(
            f"quadratic_{m}",
            f"Quadratic with u_x and u_y, {m:,} points",
            "odrpack",
            *goals,
            partial(_curve, m, "a + b*x + c*x^2", QUADRATIC),
        )
        for m, *goals in ((10, 0.3, 1), (1000, 1.5, 5), (100_000, 3, 10))
    ),
    Work(
        "exponential",
        "a + b exp(c x) with u_x and u_y, 1,000 points",
        "odrpack",
        0,
        0,
        partial(_curve, 1000, "a + b*exp(c*x)", _EXPONENTIAL, _START),
    ),
    Work("nist", "NIST's nonlinear sets", "lmfit", 1, 3, nist_sets),
    Work(
        "proof",
        "30 proved digits, line of 1,000 points",
        "mpmath.findroot, unproved",
        0.5,
        2,
        proved_line,
    ),
]

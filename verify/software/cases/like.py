"""The suite `like`: certified cases around the calibration in a user's certificate."""

import math
import random
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from fitproof.derive.errors import FitproofError, InputError
from fitproof.formats.files import FilePath
from fitproof.formats.read.certificates import kind_of
from fitproof.formats.read.json_files import parse_json
from fitproof.formats.read.text import read_text
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.problem.inputs import make_problem
from fitproof.verify.software.cases.case import Case, Label, certified_case, graded_label
from fitproof.verify.software.cases.like_data import varied
from fitproof.verify.software.cases.like_simulation import Calibration, written
from fitproof.verify.software.cases.like_variations import Variation, variations
from fitproof.verify.software.cases.scope import Scope
from fitproof.verify.software.cases.stored_cases import from_path

SUITE = "like"
_DRAWS = 6
_INSTEAD = {
    "comparison": "--suite takes it as one case, and --suite iso13752 has more of its kind",
    "analysis": "--suite statistics has cases of descriptive statistics and of ANOVA",
    "propagation": "no suite tests a propagation",
}


def _estimates(case: Case) -> tuple[Array, Array]:
    """The parameters, and their standard uncertainties."""
    u = (case.certificate or {})["uncertainties"]
    pairs = [(float(value), float(u[name])) for name, value in case.parameters.items()]
    return np.array(pairs)[:, 0], np.array(pairs)[:, 1]


def _is_linear(case: Case) -> bool:
    return case.problem.model is None or case.problem.model.is_linear


def _own_case(path: FilePath) -> Case:
    """The calibration itself, proved again. A nonlinear model gets the start values it lacks."""
    no_certificate = InputError(
        f"--like needs a certificate, and {Path(path).name} is none. Make one from the data: "
        "fitproof certify DATA --out FILE.json."
    )
    if Path(path).is_dir() or not (source := read_text(path)).text.lstrip().startswith("{"):
        raise no_certificate
    document = parse_json(source)
    if str(document.get("format")).startswith(("fitproof-suite", "fitproof-check")):
        raise InputError(
            f"--like needs a certificate, and {source.name} is a {shown(document['format'])}. "
            "Give a suite with --suite, and an earlier run with --baseline."
        )
    if (kind := kind_of(document).name) != "fit":
        raise InputError(
            f"--like needs the certificate of a calibration, and {source.name} is of the kind "
            f"'{kind}'. Give that of a fit; {_INSTEAD[kind]}."
        )
    if "certificate_format" not in document:
        raise no_certificate
    case = next(from_path(Path(path)))
    label = Label(f"{SUITE}.own", SUITE, note=f"The calibration in {source.name}.")
    inputs = case.problem.to_dict()
    given = inputs.get("start", {})
    if _is_linear(case) or given.keys() == case.parameters.keys():
        return replace(case, **label._asdict())
    start = {
        name: given.get(name) or written(np.array([value]), min(10 * u, abs(value) / 10) or u)[0]
        for name, value, u in zip(case.parameters, *_estimates(case), strict=True)
    }
    return certified_case(make_problem(inputs | {"start": start}), label)


def _calibration(case: Case) -> Calibration:
    problem = case.problem
    spread = math.sqrt(float((case.certificate or {})["scale_factor"]))
    found = Calibration(problem, _estimates(case)[0], 1.0)
    # Points that lie on the curve have no scatter to go by, so they get a small one.
    size = np.abs(found.response(problem.y.floats)).max() or 1
    unit = np.median(found.scatter(problem)) or 1
    is_exact = problem.scale != "known" and spread * unit < 1e-13 * size
    return replace(found, spread=1e-4 * size / unit if is_exact else spread)


def _is_fair(case: Case, own: Case) -> bool:
    """Whether a program that is fit for the calibration can be asked to solve the case.

    It must have no further minimum, and no reading must lose its x. Nonlinear parameters must be
    determined well enough, and near enough to the calibration's, for the start values to serve.
    """
    minima = [len((one.certificate or {})["other_minima"]) for one in (case, own)]
    if minima[0] > minima[1] or len(case.readings) < len(own.readings):
        return False
    (theta, u), (own_theta, own_u) = _estimates(case), _estimates(own)
    allowed = np.maximum(np.abs(own_theta) / 4, 10 * own_u)
    return _is_linear(own) or bool(np.all(np.maximum(np.abs(theta - own_theta), 2 * u) <= allowed))


def _case(
    own: Case, calibration: Calibration, variation: Variation, label: Label, seed: int
) -> Case | None:
    for attempt in range(_DRAWS):
        draw = random.Random(f"{seed}/{label.name}/{attempt}")
        try:
            # A draw may leave the model's domain. Its NaN is refused, and the next draw is taken.
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)
                problem = varied(calibration, variation, draw)
            case = certified_case(problem, label)
        except FitproofError:
            continue
        if _is_fair(case, own):
            return case
    return None


def like_cases(path: FilePath, seed: int, scope: Scope | None = None) -> list[Case]:
    """The calibration, and each of its variations that has a proved answer and is fair.

    With a `scope`, the cases reach its most points and the ends of its range.
    """
    if isinstance(seed, bool) or not isinstance(seed, int):
        raise InputError(f"seed is {shown(seed)}. Give a whole number.")
    own = _own_case(path)
    calibration, cases, missing = _calibration(own), [], []
    with np.errstate(all="ignore"):
        graded = list(variations(calibration, scope or Scope()))
    for factor, level, variation in graded:
        label = graded_label(SUITE, factor, level, variation.note)
        if case := _case(own, calibration, variation, label, seed):
            cases.append(case)
        else:
            missing.append(label.name.removeprefix(f"{SUITE}."))
    if not cases:
        raise InputError(
            f"no simulated repeat of the calibration in {Path(path).name} has a proved answer near "
            "its own, so its data hardly determine the model. --suite takes it as one case."
        )
    if missing:
        own = replace(own, note=f"{own.note} It gives no usable case {', '.join(missing)}.")
    return [own, *cases]

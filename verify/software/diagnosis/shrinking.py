"""Shrinks a failing case to a few of its points, with short numbers. Hypothesis does the search."""

import contextlib
import json
import random
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Context, Decimal

import hypothesis
from hypothesis import strategies as st

from fitproof.derive.errors import FitproofError
from fitproof.formats import shell
from fitproof.numeric.problem.quantities import USES
from fitproof.numeric.problem.result import Record
from fitproof.verify.software.answers import COVARIANCE_KINDS, LINEARISED
from fitproof.verify.software.cases.case import Case, Input
from fitproof.verify.software.cases.readings import without_readings
from fitproof.verify.software.cases.suites import single
from fitproof.verify.software.diagnosis.diagnosis import diagnose
from fitproof.verify.software.judging import Rule, Trial, judge
from fitproof.verify.software.quantities import family
from fitproof.verify.software.running import Command, Program, Response
from fitproof.verify.software.scheduling import run_cases
from fitproof.verify.software.validation import Diagnosis

MAX_RUNS = 60
_MAX_POINTS = 12
_SETTINGS = hypothesis.settings(
    max_examples=12,
    database=None,
    deadline=None,
    suppress_health_check=list(hypothesis.HealthCheck),
    phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
)


# The list that a reading is from, "predict" or "evaluate", and its place there.
Reading = tuple[str, int]


def _short(values: Sequence[float], digits: int, chosen: Sequence[int]) -> list[float]:
    return [float(Context(digits).plus(Decimal(repr(values[k])))) for k in chosen]


def _readings_to_try(failing: Trial) -> list[Reading | None]:
    """A small case keeps one reading. It keeps none, if the fault may lie in the fit alone."""
    asked = {
        f"{wanted}({k + 1})": (key, k)
        for _, key, _, wanted in USES
        if key in failing.case.input
        for k in range(getattr(failing.case.problem, key).floats.size)
    }
    wrong = dict.fromkeys(name.removeprefix("u_") for name in failing.failed)
    if not wrong:
        return [None, *asked.values()]
    return [asked[name] for name in wrong] if wrong.keys() <= asked.keys() else [None]


def _one_reading(given: Input, reading: Reading, digits: Sequence[int]) -> Input:
    (key, k), (in_x, in_y, in_u) = reading, digits
    if isinstance(table := given[key], Mapping):
        kept: object = {n: _short(v, in_y if n == "y" else in_x, [k]) for n, v in table.items()}
    else:
        kept = _short(table, in_y if key == "predict" else in_x, [k])
    u = {name: _short(given[name], in_u, [k]) for name in given.keys() & {f"u_{key}"}}
    return {key: kept} | u


def _is_extrapolated(case: Case) -> bool:
    if not case.readings:
        return False
    (low, high), readings = case.problem.x.ends, case.reference.readings.items()
    return any(not low <= (r.value if n[0] == "x" else r.given) <= high for n, r in readings)


def _cut_down(
    given: Input, rows: Sequence[int], digits: Sequence[int], reading: Reading | None
) -> Input:
    """With only `rows` and `reading`, rounded to the `digits` of x, y and the uncertainties."""
    in_x, in_y, in_u = digits
    counts = {"x": in_x, "y": in_y, "u_x": in_u, "u_y": in_u, "cov_xy": in_u}
    small = without_readings(given)
    small |= {name: _short(given[name], n, rows) for name, n in counts.items() if name in given}
    if "group" in given:
        small["group"] = [given["group"][k] for k in rows]
    if "columns" in given:
        small["columns"] = {name: _short(v, in_x, rows) for name, v in given["columns"].items()}
    if "cov" in given:
        both = [*rows, *(len(given["y"]) + k for k in rows)]
        small["cov"] = [_short(given["cov"][i], in_u, both) for i in both]
    return small | (_one_reading(given, reading, digits) if reading else {})


def _command(program: Program, rule: Rule, text: str) -> str:
    options = [f"--declare={name}" for name in rule.declared]
    for name in ("tolerance", "max_loss", "digits"):
        if (value := getattr(rule, name)) != getattr(Rule(), name):
            options.append(f"--{name.replace('_', '-')}={value:g}")
    if not isinstance(program, Command):
        return f"{program.name}({text})"
    options += ["--csv"] * program.csv
    return shell.command(["fitproof", "check", "--case", text, *options, "--", *program.arguments])


def _response(program: Program, case: Case) -> Response:
    if isinstance(program, Command):
        # That ends the program on a signal, at whatever moment it comes.
        return run_cases(program, [case], None, 1, lambda: None)[0]
    return program(case.input)


def _with_stated_covariance(failing: Trial) -> Rule:
    """A program's input does not say which covariance its certificate states, so a rule must."""
    rule = failing.rule
    stated = f"covariance-{(failing.case.certificate or {}).get('stated_covariance')}"
    if stated not in COVARIANCE_KINDS or {LINEARISED, *COVARIANCE_KINDS} & {*rule.declared}:
        return rule
    return replace(rule, declared=(*rule.declared, stated))


def shrink(program: Program, failing: Trial, diagnosis: Diagnosis) -> Record:
    """A smaller case that fails in the same way; or the case itself, if none is found."""
    given, rule = failing.case.input, _with_stated_covariance(failing)
    seen: dict[str, Trial | None] = {}
    runs = 0

    def attempt(text: str) -> Trial | None:
        nonlocal runs
        try:
            case = single(text).held_to(rule.declared)
        except FitproofError:
            return None
        # A few rounded points can be a hard case of their own, on which a sound program fails.
        if (case.certificate or {}).get("other_minima") and diagnosis["name"] != "local-minimum":
            return None
        # A program may refuse to extrapolate, and that would be another fault.
        if failing.kind and _is_extrapolated(case) and not _is_extrapolated(failing.case):
            return None
        runs += 1
        trial = judge(case, _response(program, case), rule)
        found = {entry["name"]: entry["evidence"] for entry in diagnose([trial], diagnosis["name"])}
        if diagnosis["evidence"] == "reproduced":
            same = diagnosis["name"] in found
        else:
            alike = {*map(family, trial.failed)} & {
                *map(family, failing.failed)
            } or not failing.failed
            same = trial.kind == failing.kind and bool(alike and {*found.values()} - {"reproduced"})
        return trial if trial.complaint and same else None

    def fails(choice: tuple[Reading | None, list[int], tuple[int, ...]]) -> bool:
        reading, rows, digits = choice
        text = json.dumps(_cut_down(given, sorted(rows), digits, reading), separators=(",", ":"))
        if text not in seen and runs < MAX_RUNS:
            seen[text] = attempt(text)
        return seen.get(text) is not None

    m, digits = len(given["y"]), st.tuples(*[st.integers(1, 15)] * 3)
    readings = st.sampled_from(_readings_to_try(failing))
    for size in range(len(failing.case.parameters) + 1, min(m, _MAX_POINTS) + 1):
        rows = st.lists(st.integers(0, m - 1), min_size=size, max_size=size, unique=True)
        with contextlib.suppress(hypothesis.errors.NoSuchExample, hypothesis.errors.Unsatisfiable):
            hypothesis.find(
                st.tuples(readings, rows, digits),
                fails,
                settings=_SETTINGS,
                random=random.Random(0),
            )
            break
    found = {text: trial for text, trial in seen.items() if trial}
    text = min(found, key=len, default=json.dumps(given, separators=(",", ":")))
    trial = found.get(text, failing)
    return {
        "from": failing.case.name,
        "diagnosis": diagnosis["name"],
        "points": len(trial.case.input["y"]),
        "input": trial.case.input,
        "finding": trial.complaint,
        "command": _command(program, rule, text),
    }

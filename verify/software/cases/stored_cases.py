"""Cases from files: suites, certificates and NIST's data sets."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.formats.read.analysis.strd_samples import is_strd_samples, parse_strd_samples
from fitproof.formats.read.certificates import check_shape, kind_of
from fitproof.formats.read.fit import read_problem
from fitproof.formats.read.json_files import check_document, parse_json
from fitproof.formats.read.text import read_text
from fitproof.numeric.analysis.catalogue import find_method, make_task
from fitproof.numeric.problem.problem import COLUMNS
from fitproof.verify.certificate.stored import recheck
from fitproof.verify.software.cases import samples
from fitproof.verify.software.cases.case import Case, Input, Label, certified_case
from fitproof.verify.software.cases.comparison import ComparisonCase
from fitproof.verify.software.cases.readings import without_readings
from fitproof.verify.software.validation import FORMAT as RUN_FORMAT

FORMAT = "fitproof-suite/1"
# By kind of certificate. A fit accepts any input, so it comes last.
CASE_TYPES: dict[str, type[Case]] = {
    "comparison": ComparisonCase,
    "analysis": samples.SampleCase,
    "fit": Case,
}


def _stored_case(document: Any, place: str, label: Label) -> Case:
    """A stored answer is proved again before it may judge a program."""
    if (kind := kind_of(document).name) not in CASE_TYPES:
        raise InputError(f"{place} holds a {kind}, which is no case of a fit. Leave it out.")
    outcome, confirmed = recheck(document := check_shape(document, place))
    if confirmed is None:
        raise InputError(f"{place} is {outcome.verdict}: {outcome.findings[0]} Certify it again.")
    return CASE_TYPES[kind].from_stored(document, confirmed.certificate, label)


def _is_plain(given: Input) -> bool:
    """Whether it is only columns of numbers, and so safe to write into a spreadsheet."""
    lists = [values for key, values in given.items() if key in COLUMNS and isinstance(values, list)]
    numbers = all(isinstance(value, int | float) for values in lists for value in values)
    return numbers and len(lists) == len(given) and len(set(map(len, lists))) == 1


def _from_suite_file(document: Any, name: str) -> Iterator[Case]:
    check_document(document, name, "suite", {"format": FORMAT})
    for entry in document["cases"]:
        label = Label(*(entry[key] for key in Label._fields))
        place = f"{entry['name']} in {name}"
        if entry["certificate"] is None:
            case = Case(*label, entry["input"], None)
            fault = None if _is_plain(case.input) else "lists of numbers"
        else:
            case = _stored_case(entry["certificate"], place, label)
            # Release 0.1.0 sent no readings, and its answer sheets have no place for them.
            is_same = entry["input"] in (case.input, without_readings(case.input))
            fault = None if is_same else "that of its certificate"
            if is_same and entry["input"] != case.input:
                case = replace(case, input=without_readings(case.input))
            if entry.get("tests_readings") and case.readings:
                case = replace(case, tests_readings=True)
        if fault:
            raise InputError(f"the input of {place} is not {fault}. Generate it again.")
        yield case


def _safe_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_.-]", "_", text).lstrip("_.-")[:50] or "case"


def _from_file(path: Path, suite: str, *, is_listed: bool = False) -> Iterator[Case]:
    """`is_listed` means found in a folder. There, the stored outcome of a run is passed over."""
    name = _safe_name(path.stem)
    if path.suffix.lower() == ".dat":
        if is_strd_samples(text := read_text(path).text):
            found = parse_strd_samples(text, path.name)
            method = find_method(found.method)
            task = make_task(method, {}, samples=found.samples, origins=found.origins)
            yield samples.certified(task, Label(name, suite, note=found.title))
            return
        if not text.lstrip().startswith("NIST"):
            raise InputError(f"{path.name} is not a NIST file. Move it out of the folder.")
        first, second = (read_problem(path, {"start": start}) for start in "12")
        yield certified_case(first, Label(name, suite, note=first.title))
        if first.start:
            yield certified_case(second, Label(f"{name}.start_2", suite, note=first.title))
        return
    document = parse_json(source := read_text(path))
    if isinstance(document, dict) and str(document.get("format")).startswith("fitproof-suite"):
        yield from _from_suite_file(document, source.name)
    elif not (is_listed and isinstance(document, dict) and document.get("format") == RUN_FORMAT):
        case = _stored_case(document, source.name, Label(name, suite))
        yield replace(case, note=document["problem"].get("title", ""))


def from_path(path: Path) -> Iterator[Case]:
    if not path.is_dir():
        yield from _from_file(path, _safe_name(path.stem))
        return
    files = [path / "suite.json"]
    if not files[0].is_file():
        files = sorted(file for file in path.iterdir() if file.suffix.lower() in (".json", ".dat"))
    if not files:
        raise InputError(
            f"{path} holds no certificates (.json) or NIST files (.dat). Check the folder."
        )
    for file in files:
        yield from _from_file(file, _safe_name(path.resolve().name), is_listed=True)


def suite_json(cases: Iterable[Case], seed: int) -> str:
    document = {"format": FORMAT, "seed": seed, "cases": [case.to_dict() for case in cases]}
    return json.dumps(document) + "\n"

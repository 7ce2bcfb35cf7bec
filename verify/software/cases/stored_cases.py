"""Cases from files: suites, certificates and NIST's data sets."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.formats.read.analysis.strd_samples import is_strd_samples, parse_strd_samples
from fitproof.formats.read.certificates import check_shape, kind_of, stored_problem, stored_task
from fitproof.formats.read.fit import read_problem
from fitproof.formats.read.json_files import check_document, parse_json
from fitproof.formats.read.text import read_text
from fitproof.numeric.analysis.catalogue import find_method, make_task
from fitproof.numeric.problem.problem import COLUMNS
from fitproof.verify.certificate.analysis_claims import recheck as recheck_analysis
from fitproof.verify.certificate.comparison import recheck as recheck_comparison
from fitproof.verify.certificate.fit_claims import Recheck, recheck
from fitproof.verify.software.cases import comparison as comparisons
from fitproof.verify.software.cases import samples
from fitproof.verify.software.cases.case import Case, certified_case, protocol_input
from fitproof.verify.software.validation import FORMAT as RUN_FORMAT

FORMAT = "fitproof-suite/1"
_RECHECKS: dict[str, Callable[[Any], tuple[Recheck, Any]]] = {
    "certificate": recheck,
    "comparison": recheck_comparison,
    "analysis": recheck_analysis,
}


def _stored_case(document: Any, place: str, *labels: Any) -> Case:
    """A stored answer is proved again before it may judge a program, and to enough digits.

    `labels` are the name, suite, factor, level and note.
    """
    if (kind := kind_of(document)) == "propagation":
        raise InputError(f"{place} holds a propagation, which is no case of a fit. Leave it out.")
    outcome, rebuilt = _RECHECKS[kind](document := check_shape(document, place))
    if rebuilt is None:
        raise InputError(f"{place} is {outcome.verdict}: {outcome.findings[0]} Certify it again.")
    is_short = document["digits"] < 20
    if kind == "analysis":
        return samples.certified(stored_task(document), *labels)
    if kind == "comparison":
        inputs = document["problem"] | {"variance": document["variance"]}
        if is_short:
            return comparisons.certified(inputs, *labels)
        return comparisons.from_certificate(document, *labels)
    problem = stored_problem(document)
    if is_short:
        return certified_case(problem, *labels)
    return Case(*labels, input=protocol_input(problem), certificate=rebuilt.to_dict())  # type: ignore[misc]


def _is_plain(given: dict[str, Any]) -> bool:
    """No certificate vouches for this input, which `generate` writes into spreadsheets."""
    lists = [values for key, values in given.items() if key in COLUMNS and isinstance(values, list)]
    numbers = all(isinstance(value, int | float) for values in lists for value in values)
    return numbers and len(lists) == len(given) and len(set(map(len, lists))) == 1


def _from_suite_file(document: Any, name: str) -> Iterator[Case]:
    check_document(document, name, "suite", {"format": FORMAT})
    for entry in document["cases"]:
        labels = [entry[key] for key in ("name", "suite", "factor", "level", "note")]
        place = f"{entry['name']} in {name}"
        if entry["certificate"] is None:
            if not _is_plain(entry["input"]):
                raise InputError(
                    f"the input of {place} is not lists of numbers. Generate it again."
                )
            yield Case(*labels, input=entry["input"], certificate=None)  # type: ignore[misc]
            continue
        case = _stored_case(entry["certificate"], place, *labels)
        if case.input != entry["input"]:
            raise InputError(
                f"the input of {place} is not that of its certificate. Generate it again."
            )
        yield case


def _safe_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_.-]", "_", text).lstrip("_.-")[:50] or "case"


def _from_file(path: Path, suite: str, *, is_listed: bool = False) -> Iterator[Case]:
    """A run that is stored in a folder of certificates is passed over."""
    name = _safe_name(path.stem)
    if path.suffix.lower() == ".dat":
        if is_strd_samples(text := read_text(path).text):
            found = parse_strd_samples(text, path.name)
            task = make_task(
                find_method(found.method), {}, samples=found.samples, origins=found.origins
            )
            yield samples.certified(task, name, suite, "example", None, found.title)
            return
        if not text.lstrip().startswith("NIST"):
            raise InputError(f"{path.name} is not a NIST file. Move it out of the folder.")
        first, second = (read_problem(path, {"start": start}) for start in "12")
        yield certified_case(first, name, suite, "example", note=first.title)
        if first.start:
            yield certified_case(second, f"{name}.start_2", suite, "example", note=first.title)
        return
    document = parse_json(source := read_text(path))
    if isinstance(document, dict) and str(document.get("format")).startswith("fitproof-suite"):
        yield from _from_suite_file(document, source.name)
        return
    if is_listed and isinstance(document, dict) and document.get("format") == RUN_FORMAT:
        return
    case = _stored_case(document, source.name, name, suite, "example", None, "")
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

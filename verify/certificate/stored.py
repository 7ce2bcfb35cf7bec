"""Rechecks a stored document: finds its kind, and takes in any analyses that a fit has with it."""

from collections.abc import Iterator
from fractions import Fraction
from importlib import import_module
from typing import Any

from fitproof.formats.read.certificates import kind_of, stored_problem, stored_task
from fitproof.numeric.problem.problem import READINGS, Problem
from fitproof.verify.certificate import pipeline
from fitproof.verify.certificate.claims import Stored, ending
from fitproof.verify.certificate.pipeline import Rechecked

# An analysis asks its own questions of the fit.
_QUESTIONS = (*READINGS, "predict_at", "evaluate_at", "probability", "round_dof", "k", "tabulate")


def _recheck_one(document: Stored) -> Rechecked:
    """A kind is the class NameKind of the module `name`, which is loaded only when it is needed."""
    name = kind_of(document).name
    if name == "fit" and (document.get("degree") or document.get("polynomial")):
        name = "polynomial"
    module = import_module(f"fitproof.verify.certificate.{name}")
    return pipeline.recheck(getattr(module, f"{name.title()}Kind"), document)


def _fit_itself(problem: Problem, *apart: str) -> dict[str, Any]:
    stored = {k: value for k, value in problem.to_dict().items() if k not in (*_QUESTIONS, *apart)}
    return stored | {"scale": problem.scale == "known"}


def _is_of(analysed: Problem, document: Stored) -> bool:
    """Whether it is the document's fit: from the same start, or from the certified minimum."""
    ends, start = document["enclosures"]["parameters"], analysed.start
    is_there = start.keys() == ends.keys() and all(
        Fraction(low) <= start[name].at(0) <= Fraction(high) for name, (low, high) in ends.items()
    )
    apart = ["start"] * is_there
    return _fit_itself(analysed, *apart) == _fit_itself(stored_problem(document), *apart)


def _started_at(analysis: Stored, fit: Stored) -> Stored | None:
    """The analysis, from the fit's own minimum, which a later release's search may not reach."""
    first, *others = analysis["problem"].get("fits") or [None]
    if first is None:
        return None
    start = {name: ends[0] for name, ends in fit["enclosures"]["parameters"].items()}
    fits = [first | {"start": start}, *others]
    return {**analysis, "problem": analysis["problem"] | {"fits": fits}}


def _analyses(document: Stored, fit: Stored) -> Iterator[Rechecked]:
    for analysis in document["analyses"]:
        found = _recheck_one(analysis)
        if found.outcome.verdict == "undecided" and (moved := _started_at(analysis, fit)):
            found = again if (again := _recheck_one(moved)).confirmed else found
        if found.confirmed and not (
            (fits := stored_task(analysis).fits) and _is_of(fits[0], document)
        ):
            found = Rechecked(ending("refuted", "it is not an analysis of this fit."))
        yield found


def recheck(document: Stored) -> Rechecked:
    """Of a fit and its analyses, the worst verdict holds."""
    whole = _recheck_one(document)
    if not (whole.confirmed and "analyses" in document):
        return whole
    parts = list(_analyses(document, whole.confirmed.certificate.to_dict()))
    outcomes = [part.outcome for part in parts]
    verdicts = [one.verdict for one in outcomes]
    outcome = ending(
        next((worse for worse in ("refuted", "undecided") if worse in verdicts), "confirmed"),
        *whole.outcome.findings,
        *(f"analyses[{k}]: {text}" for k, one in enumerate(outcomes) for text in one.findings),
        count=sum(one.numbers_checked for one in (whole.outcome, *outcomes)),
    )
    confirmed = [part.confirmed for part in parts if part.confirmed]
    is_whole = len(confirmed) == len(parts)
    return Rechecked(outcome, whole.confirmed._replace(parts=confirmed) if is_whole else None)

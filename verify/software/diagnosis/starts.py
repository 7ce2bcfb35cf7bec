"""Answers that were not found from the case at all: a solver's start, or an earlier answer."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from fitproof.verify.software.diagnosis.evidence import Finding, stated
from fitproof.verify.software.diagnosis.mistakes import listed
from fitproof.verify.software.diagnosis.study import Study


def _parameters(study: Study) -> dict[str, float]:
    return {name: study.answer[name] for name in study.of_kind("parameter")}


def _shown(study: Study) -> str:
    return listed([f"{name} = {value:g}" for name, value in _parameters(study).items()])


def _is_at_given_start(study: Study) -> bool:
    """Or has moved less than a thousandth of the way from there to the minimum."""
    start = study.trial.case.input.get("start", {})
    return all(
        name in start and abs(value - start[name]) <= abs(study.right[name] - start[name]) / 1000
        for name, value in _parameters(study).items()
    )


def _is_at_usual_start(study: Study) -> bool:
    """Solvers that get no start begin at ones or zeros. A single such number shows too little."""
    values = _parameters(study).values()
    return len(values) > 1 and all(value == 0 or abs(value - 1) < 1e-6 for value in values)


def not_solved(studies: Sequence[Study]) -> Iterator[Finding]:
    def finding(name: str, text: str, found: list[Study]) -> Finding:
        for study in found:
            study.explained |= study.failed
        return Finding(stated(name, text), found)

    def wrong() -> list[Study]:
        return [study for study in studies if study.wrong(study.of_kind("parameter"))]

    if found := list(filter(_is_at_given_start, wrong())):
        text = "The solver never left its start: it returns the start values of the case."
        yield finding("start-returned", text, found)
    answers = [_parameters(study) for study in studies]
    if len(found := wrong()) > 2 and answers.count(answers[0]) == len(answers):
        if len(answers[0]) > 1:
            text = (
                f"It gives {_shown(found[0])} whatever the data, as does a solver that never "
                "leaves its start, or a sheet that is not recalculated."
            )
            yield finding("constant-answer", text, [study for study in studies if study.failed])
        return
    if found := list(filter(_is_at_usual_start, found)):
        text = f"The solver never left its start: it returns {_shown(found[0])}."
        yield finding("start-returned", text, found)

    def is_stale(before: Study, study: Study) -> bool:
        return all(
            name in before.right
            and abs(value - before.right[name]) <= study.margins(name, value)[0]
            for name, value in _parameters(study).items()
        )

    left = wrong()
    found = [now for before, now in pairwise(studies) if now in left and is_stale(before, now)]
    if len(found) > 2 and 2 * len(found) > len(left):
        yield finding("stale-answer", "It gives the answer to the case before.", found)

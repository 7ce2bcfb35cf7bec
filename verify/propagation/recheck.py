"""Proves a certificate of propagation again from its own problem, and compares every claim."""

from collections.abc import Mapping
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.numeric.propagation.measurement import Propagation
from fitproof.numeric.propagation.validation import make_measurement
from fitproof.numeric.quantities import Tree
from fitproof.numeric.tree import leaves
from fitproof.verify.attempt import UnprovedError
from fitproof.verify.propagation.proof import prove, proved_certificate
from fitproof.verify.recheck import (
    Recheck,
    are_decided,
    differences,
    enclosure_findings,
    stated_enclosures,
)


def recheck(document: Mapping[str, Any]) -> tuple[Recheck, Propagation | None]:
    """As `verify.recheck.recheck`."""
    if document["status"] != "proved":
        finding = "the certificate is undecided, so it claims nothing."
        return Recheck(verdict="undecided", findings=(finding,)), None
    stated = stated_enclosures(document)

    def accept(intervals: Tree) -> bool:
        return are_decided(stated, intervals)

    try:
        measurement = make_measurement(document["problem"])
        intervals = prove(measurement, document["digits"], accept)
    except InputError as error:
        finding = f"its problem has no such result: {error}"
        return Recheck(verdict="refuted", findings=(finding,)), None
    except UnprovedError as error:
        return Recheck(verdict="undecided", findings=(f"{error}.",)), None
    rebuilt = proved_certificate(measurement, intervals, document["digits"])
    claims, count = rebuilt.to_dict(), len(list(leaves(intervals)))
    findings = (
        *differences(document, {key: claims[key] for key in intervals}),
        *enclosure_findings(stated, intervals),
    )
    if findings:
        return Recheck(verdict="refuted", findings=findings, numbers_checked=count), None
    notes = {
        "the Monte Carlo check is no part of the proof, and was not repeated.": (
            document["monte_carlo"] is not None
        ),
        # Another release of SymPy may write the same expression differently.
        "the symbolic forms are not those derived now, and are not confirmed.": (
            document["symbolic"] != claims["symbolic"]
        ),
    }
    findings = tuple(note for note, applies in notes.items() if applies)
    return Recheck(verdict="confirmed", findings=findings, numbers_checked=count), rebuilt

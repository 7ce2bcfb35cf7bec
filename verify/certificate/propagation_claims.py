"""Proves a certificate of propagation again from its own problem, and compares every claim."""

from collections.abc import Mapping
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.nested import leaves
from fitproof.numeric.propagation.inputs import make_measurement
from fitproof.numeric.propagation.measurement import Propagation
from fitproof.verify.certificate.claims import CLAIMS_NOTHING, Claims, Recheck, ending, failed
from fitproof.verify.certificate.propagation import prove, proved_certificate
from fitproof.verify.proof.attempt import UnprovedError


def recheck(document: Mapping[str, Any]) -> tuple[Recheck, Propagation | None]:
    """As `verify.recheck.recheck`."""
    if document["status"] != "proved":
        return CLAIMS_NOTHING, None
    claims = Claims(document)
    try:
        measurement = make_measurement(document["problem"])
        intervals = prove(measurement, claims.digits, claims.are_decided_by)
    except (InputError, UnprovedError) as error:
        return failed(error), None
    rebuilt = proved_certificate(measurement, intervals, claims.digits)
    proved, count = rebuilt.to_dict(), len(list(leaves(intervals)))
    keys = [*intervals, *document.keys() & {"output_order"}]
    if findings := tuple(claims.findings({key: proved[key] for key in keys}, intervals)):
        return ending("refuted", *findings, count=count), None
    notes = {
        "the Monte Carlo check is no part of the proof, and was not repeated.": (
            document["monte_carlo"] is not None
        ),
        # Another release of SymPy may write the same expression differently.
        "the symbolic forms are not those derived now, and are not confirmed.": (
            document["symbolic"] != proved["symbolic"]
        ),
    }
    findings = tuple(note for note, applies in notes.items() if applies)
    return ending("confirmed", *findings, count=count), rebuilt

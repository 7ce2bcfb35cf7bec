"""A stored result as an object. Its shape is checked, and nothing else."""

import os
from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import TYPE_CHECKING, Any, TypeVar

from fitproof._results.showing import overview
from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath
from fitproof.formats.read.certificates import check_shape
from fitproof.formats.read.json_files import check_document, parse_json
from fitproof.formats.read.row_order import arranged, in_order, only_order
from fitproof.formats.read.text import read_stored
from fitproof.numeric.analysis.task import ANALYSIS_FORMAT, Analysis
from fitproof.numeric.comparison.verdicts import CertifiedComparison, Comparison
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.numbers.nested import freeze
from fitproof.numeric.problem.result import RESULT_FORMAT, Certificate, Document, Result, StoredFile
from fitproof.numeric.propagation.measurement import PROPAGATION_FORMAT, Propagation

if TYPE_CHECKING:
    from fitproof.verify.certificate.claims import Recheck
    from fitproof.verify.software.validation import Validation

D = TypeVar("D", bound=Document)
_CHECK, _RECHECK = "fitproof-check/1", "fitproof-recheck/1"
_FORMATS = (RESULT_FORMAT, PROPAGATION_FORMAT, ANALYSIS_FORMAT, _CHECK, _RECHECK)
# What a validation of release 0.1.0 did not record.
_LATER = (
    "outcomes",
    "quantities",
    "not_tested",
    "scope",
    "new_cases",
    "software",
    "date",
    "machine",
)
_BY_OUTPUT = ("values", "uncertainties", "budget", "symbolic")


def _built(kind: type[D], document: Mapping[str, Any], name: str) -> D:
    for entry in fields(kind):
        if entry.name not in document and entry.default is entry.default_factory is MISSING:
            raise InputError(f"{name} is damaged: it has no {entry.name}. Get the original file.")
    return kind(**{f.name: document[f.name] for f in fields(kind) if f.name in document})


def _fit(document: Mapping[str, Any], name: str) -> Result[Any]:
    is_comparison = "candidates" in document
    if "certificate_format" in document:
        checked = check_shape(document, name)
        if "parameter_order" not in checked:
            checked = arranged(checked, only_order(checked, name))
        return _built(CertifiedComparison if is_comparison else Certificate, checked, name)
    from fitproof.numeric.fit.refitting import SimulatedResult

    order = only_order(document, name)
    named = {key: in_order(document[key], order) for key in ("parameters", "uncertainties")}
    kind: type[Result[Any]] = SimulatedResult if "monte_carlo" in document else Result
    document = {**document, **named, "parameter_order": order}
    return _built(Comparison if is_comparison else kind, document, name)


def _propagation(document: Mapping[str, Any], name: str) -> Propagation:
    from fitproof.derive.propagation.formulae import read_formulae

    found = dict(document) if document["status"] == "not proved" else check_shape(document, name)
    # The rows of the matrices follow the formulae, whatever has become of the order of the keys.
    outputs = list(read_formulae(tuple(found["problem"]["formulae"])))
    found |= {key: in_order(found[key], outputs) for key in _BY_OUTPUT}
    inputs = found.get("input_order") or list(found["problem"]["inputs"])
    found["budget"] = {key: in_order(lines, inputs) for key, lines in found["budget"].items()}
    return _built(Propagation, found | {"output_order": outputs}, name)


def _of_format(document: Mapping[str, Any], name: str) -> Document:
    if document["format"] == RESULT_FORMAT:
        return _fit(document, name)
    if document["format"] == PROPAGATION_FORMAT:
        return _propagation(document, name)
    if document["format"] == ANALYSIS_FORMAT:
        if document["status"] != "not proved":
            check_shape(document, name)
        return _built(Analysis, document, name)
    if document["format"] == _RECHECK:
        from fitproof.verify.certificate.claims import Recheck

        return _built(Recheck, document, name)
    from fitproof.verify.software.validation import Validation

    check_document(document, name, "check", {"format": _CHECK})
    return _built(Validation, {**dict.fromkeys(_LATER), **document}, name)


def _loaded(document: Any, name: str) -> Any:
    stated = document.get("format") if isinstance(document, dict) else None
    if stated not in _FORMATS:
        if any(str(stated).startswith(known.removesuffix("1")) for known in _FORMATS):
            raise InputError(f"{name} has the later format {shown(stated)}. Upgrade fitproof.")
        raise InputError(
            f"{name} is no result or certificate of fitproof. Give a file from --out or --json."
        )
    result = _of_format(document, name)
    analyses = tuple(_loaded(part, name) for part in document.get("analyses", ()))
    object.__setattr__(result, "_file", StoredFile(name, freeze(document), analyses))
    return result


def load(path: FilePath) -> "Result[Any] | Propagation | Analysis | Validation | Recheck":
    """Open a certificate, or any result that --out, --json or `to_json()` has written.

    Loading proves nothing: `status` and every number are the file's word, and the printed summary
    says so. `recheck` tests a certificate. `to_dict()` gives the file's content, key for key.

    Raises InputError if the file is no result, is damaged, or is of a later format.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path is {shown(path)}. Give the name of a JSON file.")
    source, _ = read_stored(path)
    document = parse_json(source)
    try:
        result: Result[Any] = _loaded(document, source.name)
        # No schema holds the parts to each other, and a float64 result has none. This reads them.
        overview(result)
        if isinstance(result, Certificate) and (ends := result.enclosures):
            for minimum in (ends, *ends.get("other_minima", ())):
                if minimum["parameters"].keys() != result.parameters.keys():
                    raise LookupError
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(
            f"{source.name} is damaged: its parts do not fit together. Get the original file."
        ) from error
    return result

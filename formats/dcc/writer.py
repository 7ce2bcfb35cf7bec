"""Writes a copy of a certificate with a fit added. No administrative data are added or changed."""

import os
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lxml import etree

from fitproof.derive.errors import InputError
from fitproof.formats.dcc.document import (
    DCC,
    NAMESPACES,
    Element,
    find_all,
    parse_certificate,
    text_of,
)
from fitproof.formats.dcc.elements import dcc
from fitproof.formats.dcc.function import measurement_result
from fitproof.formats.dcc.parameter_units import parameter_units, variables
from fitproof.formats.dcc.units import parse_unit
from fitproof.formats.files import STDIN, FilePath, write_bytes
from fitproof.formats.read.source import XmlFile
from fitproof.formats.read.text import as_xml, is_xml, read_bytes
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.result import Result

_COPY = (
    "This result was added by fitproof to a copy of a certificate, whose identifier and other "
    "administrative data are unchanged. No signature or seal of the original holds for this copy."
)
_UNSIGNED = "The original's signature no longer holds, and was removed."


def _remove_signatures(root: Element) -> bool:
    signatures = find_all(root, ".//ds:Signature")
    for signature in signatures:
        if (parent := signature.getparent()) is not None:
            parent.remove(signature)
    return bool(signatures)


def _append(root: Element, added: Element) -> None:
    """After the other results, for the same items as they, and indented as the document is."""
    if (results := root.find("dcc:measurementResults", NAMESPACES)) is None:
        find_all(root, "dcc:administrativeData")[0].addnext(results := dcc("measurementResults"))
    items = {one.get("refId") for one in find_all(results, "dcc:measurementResult")}
    if len(items) == 1 and (refers_to := items.pop()):
        added.set("refId", refers_to)
    if "en" in map(text_of, find_all(root, "*/dcc:coreData/dcc:usedLangCodeISO639_1")):
        for content in added.iter(f"{{{DCC}}}content"):
            content.set("lang", "en")
    step = (root.text or "").rpartition("\n")[2][:8]
    step = step if step.isspace() else "  "
    etree.indent(added, step, level=2)
    added.tail = f"\n{step}"
    if len(results):
        results[-1].tail = f"\n{step * 2}"
    results.append(added)


def _without_units(problem: Problem, names: list[str]) -> str:
    missing = [v for v in variables(problem) if parse_unit(problem.units.get(v, "")) is None]
    cause = "The model leaves that unit open, or adds unlike quantities"
    if missing:
        cause = (
            f"No unit of D-SI is known for {' and '.join(missing)}: give one in the column's "
            "heading, like x [kg], y [mV/V] or y [1], or by the keyword units"
        )
    return f"The DCC states {', '.join(names)} as text, with no unit. {cause}."


@dataclass(frozen=True)
class Template:
    """A certificate that was checked before the fit, so that a bad one wastes no proof."""

    root: Element

    @staticmethod
    def of(file: XmlFile) -> "Template":
        root = parse_certificate(file.data, file.name, file.encoding)
        if not (stated := root.get("schemaVersion", "")).startswith("3."):
            raise InputError(
                f"{file.name} has the schemaVersion {shown(stated)}. A function can be added only "
                "in version 3: give such a certificate as --dcc-template."
            )
        if not find_all(root, "dcc:administrativeData"):
            raise InputError(
                f"{file.name} has no administrativeData, and fitproof invents none. Add yours."
            )
        return Template(root)

    def write(self, path: FilePath, problem: Problem, fit: Result[Any]) -> list[str]:
        """Returns warnings on the file."""
        document = deepcopy(self.root.getroottree())
        root, units = document.getroot(), parameter_units(problem)
        notes, warnings = [_COPY], []
        if _remove_signatures(root):
            notes.append(_UNSIGNED)
            warnings.append(f"{_UNSIGNED} Have the copy signed.")
        if find_all(root, "dcc:document"):
            notes.append("The embedded document is the original's, and lacks this result.")
            warnings.append(notes[-1])
        if find_all(root, "*/*/dcc:results/dcc:result[@refType='fitproof_function']"):
            warnings.append("The certificate already had a function from fitproof. It has kept it.")
        if names := [name for name in (*fit.parameters, *fit.fixed) if name not in units]:
            warnings.append(_without_units(problem, names))
        _append(root, measurement_result(problem, fit, units, notes))
        write_bytes(path, etree.tostring(document, encoding="utf-8", xml_declaration=True) + b"\n")
        return warnings


def read_template(
    template: FilePath | None, data: FilePath | None = None, encoding: str | None = None
) -> Template:
    """The `template`, or without one, the fit's `data` in their `encoding`."""
    path = data if template is None else template
    if path is not None and not isinstance(path, str | os.PathLike):
        raise InputError(f"dcc_template is {shown(path)}. Give the name of a file.")
    # The data are read a second time, which a pipe does not allow.
    if path is not None and (template is not None or (path != STDIN and Path(path).is_file())):
        name = Path(path).name
        file = as_xml(read_bytes(path, name), name, encoding if template is None else None)
        if template is not None or is_xml(file):
            return Template.of(file)
    raise InputError(
        "--dcc adds the function to a certificate, and invents no administrative data. Give a "
        "certificate's file as the data, or as --dcc-template (in Python, dcc_template)."
    )

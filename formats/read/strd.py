"""Reads a regression data set in the layout of NIST's Statistical Reference Datasets."""

import re
from dataclasses import dataclass
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.numeric.problem.locations import Origin

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
# Every fit loads this module, so these are compiled on first use.
_NONLINEAR = rf"(?m)^ *(b\d+) *= +({NUMBER}) +({NUMBER}) +({NUMBER}) +({NUMBER}) *$"
_LINEAR = rf"(?m)^ *(B\d+) +({NUMBER}) +({NUMBER}) *$"
_SUM = rf"(?m)^Residual(?: Sum of Squares:| +\d+) +({NUMBER})"


@dataclass(frozen=True)
class Dataset:
    """`reference` is the certified part of a result. `starts` is empty for a linear model."""

    title: str
    model: str
    response: str | None
    columns: dict[str, list[str]]
    origin: Origin
    starts: list[dict[str, str]]
    reference: dict[str, Any]
    remarks: list[str]


def is_strd(text: str) -> bool:
    return bool(re.match(r"\s*NIST/ITL StRD", text))


def _find(pattern: str, text: str, name: str, what: str) -> re.Match[str]:
    if not (match := re.search(pattern, text)):
        raise InputError(
            f"{name} is a NIST file, but has no {what}. Give a whole regression data set."
        )
    return match


def _model(text: str, name: str, parameters: list[str]) -> tuple[str, str | None]:
    """The right side, and the left if that is not y itself."""
    block = _find(
        r"(?ms)^Model:[^\n]*\n[^\n]*Parameter[^\n]*\n(.*?)^ *(?:Starting|Certified)",
        text,
        name,
        "model",
    )[1]
    constants = dict(re.findall(rf"(?m)^ *(\w+) *= *({NUMBER}) *$", block))
    formula = " ".join(re.sub(rf"(?m)^ *\w+ *= *{NUMBER} *$", "", block).split())
    left, _, right = (part.strip() for part in formula.partition("="))
    # The "+ e" at the end is the error term.
    right = re.sub(r" ?\+ ?e$", "", right)
    right = re.sub(r"[A-Za-z]\w*", lambda word: constants.get(word[0], word[0]), right)
    if "..." in right:
        right = " + ".join([parameters[0], *(f"{p}*x**{k}" for k, p in enumerate(parameters) if k)])
    return right, None if left == "y" else left


def _data(text: str, name: str) -> tuple[dict[str, list[str]], Origin]:
    header = _find(r"(?m)^Data: +(y(?: +x\d*)+) *$", text, name, "line 'Data: y x'")
    names, first = header[1].split(), text.count("\n", 0, header.end()) + 1
    rows = {
        k: line.split()
        for k, line in enumerate(text[header.end() :].split("\n"), first)
        if line.strip()
    }
    for line, cells in rows.items():
        if len(cells) != len(names):
            raise InputError(
                f"line {line} of {name} has {len(cells)} cells, not {len(names)}. Repair it."
            )
    stated = int(_find(r"(\d{1,9}) Observations", text, name, "number of observations")[1])
    if len(rows) != stated:
        raise InputError(
            f"{name} states {stated} observations, but holds {len(rows)}. Get the whole file."
        )
    return {n: [cells[k] for cells in rows.values()] for k, n in enumerate(names)}, Origin(
        name, list(rows)
    )


def parse_strd(text: str, name: str) -> Dataset:
    text = "\n".join(text.expandtabs().splitlines())
    rows = re.findall(_NONLINEAR, text) or re.findall(_LINEAR, text)
    if not rows:
        raise InputError(
            f"{name} is a NIST file, but certifies no parameters. Give a regression data set."
        )
    model, response = _model(text, name, [row[0] for row in rows])
    columns, origin = _data(text, name)
    reference = {
        "parameters": {row[0]: row[-2] for row in rows},
        "uncertainties": {row[0]: row[-1] for row in rows},
        "chi_squared": _find(_SUM, text, name, "residual sum of squares")[1],
    }
    remarks, dof = [], len(origin.lines) - len(rows)
    if (stated := re.search(r"Degrees of Freedom: +(\d{1,9})", text)) and int(stated[1]) != dof:
        remarks.append(
            f"{name} states {stated[1]} degrees of freedom, but has {dof}, which are used."
        )
    return Dataset(
        "NIST StRD " + _find(r"Dataset Name: +(\S+)", text, name, "name")[1],
        model,
        response,
        columns,
        origin,
        [{row[0]: row[k] for row in rows} for k in range(1, len(rows[0]) - 2)],
        reference,
        remarks,
    )

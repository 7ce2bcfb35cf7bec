"""Loads the sources' worked examples. docs/reference-values.md describes the files."""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Literal

# Stands for an entry that the source leaves out.
_BLANK = "."
# The step whose quantities come from random trials, and so from float64 alone.
SIMULATED = "Monte Carlo"


@dataclass(frozen=True)
class Printed:
    """One number as a source prints it. `right` and `explanation` are set for a known slip.

    `float64_error` is what conditioning may cost float64: absolute, and relative.
    """

    place: str
    quantity: str
    printed: str
    float64_error: tuple[float, float] = (0, 0)
    right: str | None = None
    explanation: str | None = None


@dataclass(frozen=True)
class Example:
    """`inputs` and `options` are keywords of a method. `effects` build a covariance.

    `via` marks a second-hand example: we have not read its source, and took the figures from there.
    """

    source: str
    name: str
    inputs: Mapping[str, Any]
    options: Mapping[str, Any]
    effects: tuple[Mapping[str, Any], ...]
    values: tuple[Printed, ...]
    via: str | None = None


def _numbers(text: str) -> Any:
    """One line is a list; several lines are a matrix."""
    rows = [line.split() for line in text.strip().splitlines()]
    return rows if len(rows) > 1 else rows[0]


def _entries(table: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for i, line in enumerate(table.get("rows", "").strip().splitlines(), 1):
        cells = line.split()
        if "matrix" in table:
            yield from ((f"{table['matrix']}[{i},{j}]", cell) for j, cell in enumerate(cells, 1))
        else:
            yield from ((f"{n}[{i}]", c) for n, c in zip(table["columns"], cells, strict=True))
    for name, line in table.get("lists", {}).items():
        yield from ((f"{name}[{i}]", cell) for i, cell in enumerate(line.split(), 1))
    yield from table.get("values", {}).items()


def _values(example: Mapping[str, Any]) -> Iterator[Printed]:
    slips = {
        (slip["place"], quantity): (right, slip["explanation"])
        for slip in example.get("discrepancy", ())
        for quantity, right in slip["right"].items()
    }
    for table in example["table"]:
        error = (table.get("float64_absolute", 0), table.get("float64_relative", 0))
        for name, printed in _entries(table):
            if printed == _BLANK:
                continue
            quantity = f"{table['from']}: {name}" if "from" in table else name
            yield Printed(
                table["place"], quantity, printed, error, *slips.pop((table["place"], quantity), ())
            )
    if slips:
        raise ValueError(f"{example['name']} has discrepancies for no printed value: {list(slips)}")


def _examples(document: Mapping[str, Any]) -> Iterator[Example]:
    for example in document.get("example", ()):
        yield Example(
            document["source"],
            example["name"],
            {name: _numbers(numbers) for name, numbers in example.get("inputs", {}).items()},
            example.get("options", {}),
            tuple(example.get("effects", ())),
            tuple(_values(example)),
            example.get("via", document.get("via")),
        )


@cache
def _documents() -> list[dict[str, Any]]:
    found = sorted(files("fitproof.reference_values").iterdir(), key=lambda file: file.name)
    texts = [file.read_text(encoding="utf-8") for file in found if file.name.endswith(".toml")]
    return [tomllib.loads(text) for text in texts]


def examples() -> list[Example]:
    """Every example of every source."""
    return [example for document in _documents() for example in _examples(document)]


def remarks(kind: Literal["finding", "not_replayed"]) -> list[dict[str, str]]:
    """What the files say beside their numbers, each with its `source`."""
    return [
        {"source": document["source"], **entry}
        for document in _documents()
        for entry in document.get(kind, ())
    ]

"""The manual's page of discrepancies, from the reference files alone."""

import re
from collections.abc import Iterable, Iterator, Sequence

from fitproof.reference_values.loader import Example, Printed, examples, remarks

_HEAD = """\
# Discrepancies in the sources

<!-- Generated from reference_values/ by `make discrepancies`. -->

These are findings about the copies that we hold. They are scans, so a slip may be the scan's and
not the author's. Where a source is marked as second-hand, we hold no copy, and a difference may be
that of the program by which its figures came. Each right value is [replayed](reference-values.md)
like any other.
"""
# More numbers with one explanation are left to `fitproof references`.
_LISTED = 6


def _in_order(rows: Iterable[Sequence[str]]) -> list[Sequence[str]]:
    """Sorted by clause number, so that 3.10 follows 3.9, and annexes come last."""

    def key(row: Sequence[str]) -> tuple[bool, list[int]]:
        is_annex = bool(re.search(r"Annex|\b[A-F]\.\d", row[0]))
        return is_annex, [int(number) for number in re.findall(r"\d+", row[0])]

    return sorted(rows, key=key)


def _table(heading: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    if rows := _in_order(rows):
        yield from (f"### {heading}", "")
        for row in (header, ["---"] * len(header), *rows):
            cells = (re.sub(r"([|*<])", r"\\\1", " ".join(cell.split())) for cell in row)
            yield f"| {' | '.join(cells)} |"
        yield ""


def _numbers(found: Iterable[Example]) -> Iterator[list[str]]:
    groups: dict[tuple[str, str], list[Printed]] = {}
    for example in found:
        for value in example.values:
            if value.explanation:
                groups.setdefault((value.place, value.explanation), []).append(value)
    for (place, explanation), values in groups.items():
        listed = [f"`{v.quantity}` {v.printed} → {v.right}" for v in values[:_LISTED]]
        more = [f"and {len(values) - _LISTED} more"] * (len(values) > _LISTED)
        yield [place, "; ".join([*listed, *more]), explanation]


def _source(source: str, found: Sequence[Example]) -> Iterator[str]:
    yield from (f"## {source}", "")
    if routes := dict.fromkeys(example.via for example in found if example.via):
        yield from (f"Second-hand: the figures came by way of {'; and '.join(routes)}.", "")
    if values := [value for example in found for value in example.values]:
        slips = sum(value.right is not None for value in values)
        yield from (f"Of {len(values)} printed numbers, {slips} differ from the right value.", "")
    yield from _table("Numbers", ["Place", "Printed → right", "Cause"], _numbers(found))
    findings = [r for r in remarks("finding") if r["source"] == source]
    yield from _table(
        "Formulae and text",
        ["Place", "Printed", "Right"],
        ([r["place"], r["printed"], r["right"]] for r in findings),
    )
    omitted = [[r["place"], r["reason"]] for r in remarks("not_replayed") if r["source"] == source]
    clauses: dict[str, list[str]] = {}
    for place, reason in _in_order(omitted):
        clauses.setdefault(reason, []).append(place)
    rows = ([", ".join(group), reason] for reason, group in clauses.items())
    yield from _table("Not replayed", ["Place", "Why"], rows)


def page() -> str:
    found = examples()
    sources = {e.source for e in found} | {remark["source"] for remark in remarks("finding")}
    lines = [_HEAD]
    for source in sorted(sources):
        lines += _source(source, [example for example in found if example.source == source])
    return "\n".join(lines)

"""Which columns or groups of a table are samples, and what they are called."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import PurePath

from fitproof.derive.errors import InputError
from fitproof.formats.read.analysis.sample_doubts import SUMMARY
from fitproof.formats.read.analysis.sample_table import Column
from fitproof.formats.read.tables.cells import looks_numeric
from fitproof.formats.read.tables.table import Table
from fitproof.numeric.analysis.task import Method
from fitproof.numeric.numbers.exact import shown

_UNCERTAINTY = re.compile(
    r"(?i)(u|uc|s|sd|rsd|sem?|[us][xy]i?|u[_(].*|s\(.*|s_\D.*)$|.*(uncert|\u03c3|\u00b1|\+/?-)|"
    r"(.*[\W_])?(unc|err|error|sigma|sd|stdev|stddev|stderr|std\W*(dev|err)\w*|standard dev\w*)"
    r"([\W_].*)?$"
)
_LABEL = re.compile(
    r"(?i)(#|n[or]\.?|num(ber)?|i|id|idx|index|row|run|rep(licate)?|sample|specimen|obs|point|"
    r"trial|day|date|group|treatment|lab|batch|operator|instrument|series)([ _](#|n[or]\.?|id))?"
)
_DIFFERENCE = re.compile(r"(?i)diff(erence)?\.?")
_WHOLE = re.compile(r"(\d{1,9})(?:[.,]0)?")
_LISTED = 8


@dataclass(frozen=True)
class Candidate:
    """A possible sample. It is left out for a `reason`, unless it is asked for by name."""

    name: str
    table: Table
    column: Column
    rows: Sequence[int]
    reason: str = ""
    is_doubtful: bool = False
    is_group: bool = False


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(shown, names[:_LISTED])) + ", ..." * (len(names) > _LISTED)


def _index(table: Table, column: Column, numbers: Sequence[str]) -> tuple[str, bool]:
    """The reason to leave out whole numbers that count or label rows, and whether it is unsure."""
    matches = [_WHOLE.fullmatch(cell) for cell in numbers]
    whole = [int(match[1]) for match in matches if match]
    if len(whole) < len(matches):
        return "", False
    steps = {b - a for a, b in pairwise(whole)}
    counts = whole[0] <= 1 and steps in ({1}, {0, 1})
    # pandas leaves the heading of its index empty.
    is_named = bool(_LABEL.fullmatch(column.heading)) or (
        counts and not column.heading and any(table.header)
    )
    # Serial numbers and years; or the levels of a factor, each with its replicates.
    is_serial = steps == {1} and len(whole) > 3
    is_factor = len(steps) > 1 and min(steps) == 0 and min(Counter(whole).values()) > 1
    if is_named or counts or is_serial or is_factor:
        return "it looks like an index or a label", not is_named
    return "", False


def candidate(table: Table, column: Column, is_alone: bool) -> Candidate:
    name, reason, is_doubtful = column.name_and_unit[0], "", False
    if not any(map(looks_numeric, column.cells)):
        reason = "it holds no numbers"
    elif _UNCERTAINTY.match(name) or _UNCERTAINTY.match(column.heading):
        # These are elements too, and letters that name samples.
        reason, is_doubtful = "it looks like an uncertainty", name in ("S", "U", "Se")
        if is_doubtful and is_alone:
            reason, is_doubtful = "", False
    elif is_alone:
        pass
    elif SUMMARY.fullmatch(name) or _DIFFERENCE.fullmatch(name):
        reason, is_doubtful = "it looks like a result of the other columns", True
    else:
        # A stray word does not turn an index into a sample.
        numbers = (c for c in column.cells if c and (c[-1].isdigit() or looks_numeric(c)))
        reason, is_doubtful = _index(table, column, list(numbers))
    return Candidate(column.label, table, column, range(len(table.rows)), reason, is_doubtful)


def _answers(found: Candidate, name: str) -> bool:
    column = found.column
    return not found.is_group and name in (
        column.heading,
        column.name_and_unit[0],
        str(column.number),
    )


def _named(found: Sequence[Candidate], name: str, option: str) -> Candidate:
    matches = [f for f in found if f.name == name] or [f for f in found if _answers(f, name)]
    if len(matches) != 1:
        raise InputError(
            f"{option} {shown(name)} fits {'more than one' if matches else 'nothing'}. Choose "
            f"from {listed([f.name for f in matches or found])}."
        )
    return matches[0]


def by_group(columns: list[Candidate], group: str, wanted: list[str]) -> Iterator[Candidate]:
    """The samples of a long table, then its other columns. `wanted` may name the values."""
    labels = _named(columns, group, "--group")
    table, others = labels.table, [found for found in columns if found is not labels]
    values = [f for f in others if {f.name, f.column.name_and_unit[0]} & set(wanted)]
    values = values or [f for f in others if not f.reason] or [f for f in others if f.is_doubtful]
    if len(values) != 1:
        raise InputError(
            f"{table.name} must have one column of values beside {shown(labels.name)}. Choose "
            f"one with --sample from: {listed([found.name for found in others]) or 'none'}."
        )
    rows: dict[str, list[int]] = {}
    for row, label in enumerate(labels.column.cells):
        if not (label and values[0].column.cells[row]):
            raise InputError(
                f"line {table.lines[row]} of {table.name} has no {'value' if label else 'group'}. "
                "Fill it in, or remove the line."
            )
        rows.setdefault(label, []).append(row)
    yield from (
        Candidate(label, table, values[0].column, own, is_group=True) for label, own in rows.items()
    )
    for other in others:
        if other is not values[0]:
            yield Candidate(
                other.name, table, other.column, (), other.reason or "it was not chosen"
            )


def with_distinct_names(found: list[Candidate], is_one_file: bool) -> list[Candidate]:
    names = Counter(one.name for one in found)

    def name(one: Candidate) -> str:
        stem = PurePath(one.table.name).stem
        if len(one.table.header) == 1 and not one.column.heading:
            return stem
        if names[one.name] == 1:
            return one.name
        return f"{one.name} (column {one.column.number})" if is_one_file else f"{stem}: {one.name}"

    renamed = list(map(name, found))
    counts = Counter(renamed)
    return [
        replace(one, name=new if counts[new] == 1 else f"{new} ({k})")
        for k, (one, new) in enumerate(zip(found, renamed, strict=True), 1)
    ]


def choose(found: list[Candidate], method: Method, wanted: Sequence[str]) -> list[Candidate]:
    if wanted:
        chosen = [_named(found, name, "--sample") for name in wanted]
        if len({one.name for one in chosen}) < len(chosen):
            raise InputError("--sample names one sample twice. Name each once.")
        return chosen
    chosen, most = [one for one in found if not one.reason], method.count[1]
    for one in found:
        if one.is_doubtful and len(chosen) < most:
            raise InputError(
                f"{shown(one.name)} of {one.table.name} may be a sample, but {one.reason}. Choose "
                "the samples with --sample; or if it holds groups, name it with --group."
            )
    if not chosen:
        raise InputError(
            f"{shown(found[0].name)} is not taken for a sample, since {found[0].reason}. Choose "
            "a column with --sample."
        )
    if len(chosen) > most:
        raise InputError(
            f"there are {len(chosen)} samples, but {method.name} takes no more than {most}. "
            f"Choose with --sample from {listed([one.name for one in chosen])}."
        )
    return chosen

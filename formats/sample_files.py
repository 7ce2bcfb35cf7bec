"""Samples from files: a column for each, a column of groups, or NIST's layout."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import PurePath
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.formats.cells import looks_numeric, plain_numbers
from fitproof.formats.columns import read_columns
from fitproof.formats.files import FilePath, Source, read_text
from fitproof.formats.sample_table import Column, read_sample_table
from fitproof.formats.strd_samples import is_strd_samples, parse_strd_samples
from fitproof.formats.table import Table
from fitproof.numeric.analysis.task import Method
from fitproof.numeric.exact import shown
from fitproof.numeric.places import Origin
from fitproof.numeric.problem import COLUMNS

_UNCERTAINTY = re.compile(
    r"(?i)(u|uc|s|sd|rsd|sem?|[us][xy]i?|u[_(].*|s\(.*|s_\D.*)$|.*(uncert|\u03c3|\u00b1|\+/?-)|"
    r"(.*[\W_])?(unc|err|error|sigma|sd|stdev|stddev|stderr|std\W*(dev|err)\w*|standard dev\w*)"
    r"([\W_].*)?$"
)
_LABEL = re.compile(
    r"(?i)(#|n[or]\.?|num(ber)?|i|id|idx|index|row|run|rep(licate)?|sample|specimen|obs|point|"
    r"trial|day|date|group|treatment|lab|batch|operator|instrument|series)([ _](#|n[or]\.?|id))?"
)
_LISTED = 8


@dataclass(frozen=True)
class _Found:
    """A possible sample. It is left out for a `reason`, unless it is asked for by name."""

    name: str
    table: Table
    column: Column
    rows: Sequence[int]
    reason: str = ""
    is_doubtful: bool = False


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(shown, names[:_LISTED])) + ", ..." * (len(names) > _LISTED)


def _candidate(table: Table, column: Column, is_alone: bool) -> _Found:
    name, cells = column.name_and_unit[0], [cell for cell in column.cells if cell]
    reason, is_doubtful = "", False
    if not any(map(looks_numeric, cells)):
        reason = "it holds no numbers"
    elif _UNCERTAINTY.match(name) or _UNCERTAINTY.match(column.heading):
        reason = "it looks like an uncertainty"
    elif not is_alone and all(re.fullmatch(r"\d{1,9}", cell) for cell in cells):
        numbers = list(map(int, cells))
        steps = {b - a for a, b in pairwise(numbers)}
        counts = numbers[0] <= 1 and steps in ({1}, {0, 1})
        if (is_named := bool(_LABEL.fullmatch(column.heading))) or counts:
            reason, is_doubtful = "it looks like an index or a label", not is_named
    return _Found(column.label, table, column, range(len(table.rows)), reason, is_doubtful)


def _answers(found: _Found, name: str) -> bool:
    column = found.column
    return name in (found.name, column.heading, column.name_and_unit[0], str(column.number))


def _named(found: Sequence[_Found], name: str, option: str) -> _Found:
    matches = [f for f in found if f.name == name] or [f for f in found if _answers(f, name)]
    if len(matches) != 1:
        raise InputError(
            f"{option} {shown(name)} fits {'more than one' if matches else 'nothing'}. Choose "
            f"from {_listed([f.name for f in matches or found])}."
        )
    return matches[0]


def _groups(columns: list[_Found], group: str, wanted: list[str]) -> Iterator[_Found]:
    """The samples of a long table, then its other columns. `wanted` may name the values."""
    labels = _named(columns, group, "--group")
    table, others = labels.table, [found for found in columns if found is not labels]
    values = [f for f in others if {f.name, f.column.name_and_unit[0]} & set(wanted)]
    if len(values := values or [found for found in others if not found.reason]) != 1:
        raise InputError(
            f"{table.name} must have one column of values beside {shown(labels.name)}. Choose "
            f"one with --sample from: {_listed([found.name for found in others]) or 'none'}."
        )
    rows: dict[str, list[int]] = {}
    for row, label in enumerate(labels.column.cells):
        if not (label and values[0].column.cells[row]):
            raise InputError(
                f"line {table.lines[row]} of {table.name} has no {'value' if label else 'group'}. "
                "Fill it in, or remove the line."
            )
        rows.setdefault(label, []).append(row)
    yield from (_Found(label, table, values[0].column, own) for label, own in rows.items())
    for other in others:
        if other is not values[0]:
            yield _Found(other.name, table, other.column, (), other.reason or "it was not chosen")


def _with_distinct_names(found: list[_Found], is_one_file: bool) -> list[_Found]:
    names = [one.name for one in found]

    def name(one: _Found) -> str:
        stem = PurePath(one.table.name).stem
        if len(one.table.header) == 1 and not one.column.heading and names.count(one.name):
            return stem
        if names.count(one.name) == 1:
            return one.name
        return f"{one.name} (column {one.column.number})" if is_one_file else f"{stem}: {one.name}"

    renamed = list(map(name, found))
    return [
        replace(one, name=new if renamed.count(new) == 1 else f"{new} ({k})")
        for k, (one, new) in enumerate(zip(found, renamed, strict=True), 1)
    ]


def _choose(found: list[_Found], method: Method, wanted: Sequence[str]) -> list[_Found]:
    if wanted:
        chosen = [_named(found, name, "--sample") for name in wanted]
        if len({one.name for one in chosen}) < len(chosen):
            raise InputError("--sample names one sample twice. Name each once.")
        return chosen
    chosen, most = [one for one in found if not one.reason], method.count[1]
    for one in found:
        if one.is_doubtful and len(chosen) < most:
            raise InputError(
                f"{shown(one.name)} of {one.table.name} may be a sample, an index or a column of "
                "groups. Choose the samples with --sample, or name it with --group."
            )
    if not chosen:
        raise InputError(
            f"{shown(found[0].name)} is not taken for a sample, since {found[0].reason}. Choose "
            "a column with --sample."
        )
    if len(chosen) > most:
        raise InputError(
            f"there are {len(chosen)} samples, but {method.name} takes no more than {most}. "
            f"Choose with --sample from {_listed([one.name for one in chosen])}."
        )
    return chosen


def _filled(one: _Found) -> list[int]:
    """The rows of a sample. It may end early, but a gap would shift pairs."""
    rows, cells = list(one.rows), one.column.cells
    while rows and not cells[rows[-1]]:
        rows.pop()
    if gaps := [row for row in rows if not cells[row]]:
        raise InputError(
            f"{shown(one.name)} has a gap in line {one.table.lines[gaps[0]]} of {one.table.name}. "
            "Fill it in; or close it, and if the values are paired, remove the whole line."
        )
    if not rows:
        raise InputError(f"{shown(one.name)} of {one.table.name} has no values. Choose another.")
    return rows


def _values(chosen: Sequence[_Found], decimal: str | None) -> dict[str, Any]:
    """The decimal mark is judged on all that is used of a file."""
    rows = {one.name: _filled(one) for one in chosen}
    samples: dict[str, list[str]] = {name: [] for name in rows}
    for table in {id(one.table): one.table for one in chosen}.values():
        places = [(one, row) for one in chosen if one.table is table for row in rows[one.name]]
        cells = [[one.column.cells[row]] for one, row in places]
        lines = [table.lines[row] for _, row in places]
        plain = plain_numbers(cells, lines, table.name, table.delimiter, decimal)
        for (one, _), (cell,) in zip(places, plain, strict=True):
            samples[one.name].append(cell)
    origins = {
        one.name: Origin(one.table.name, [one.table.lines[row] for row in rows[one.name]])
        for one in chosen
    }
    return {"samples": samples, "origins": origins}


def _unit_remarks(chosen: Sequence[_Found]) -> Iterator[str]:
    """Only square brackets are sure to hold a unit: Pb (ICP) and Pb (AAS) may be compared."""
    headings = {one.column.name_and_unit[1]: one.column.heading for one in chosen}
    headings.pop("", None)
    if len(sure := [heading for heading in headings.values() if heading.endswith("]")]) > 1:
        raise InputError(f"{_listed(sure)} are in different units. Convert them to one.")
    if len(headings) > 1:
        yield f"{_listed(list(headings.values()))} were taken to be in the same unit."


def _from_nist(source: Source, method: Method, wanted: Sequence[str]) -> dict[str, Any]:
    found = parse_strd_samples(source.text, source.name)
    if unknown := [name for name in wanted if name not in found.samples]:
        names = _listed(list(found.samples))
        raise InputError(f"--sample {shown(unknown[0])} fits nothing. Choose from {names}.")
    samples = {name: found.samples[name] for name in wanted or found.samples}
    is_certified = method.name == found.method and len(samples) == len(found.samples)
    reference = found.reference if is_certified else {}
    return {
        "samples": samples,
        "title": found.title,
        "origins": found.origins,
        "reference": reference,
    }


def read_samples(
    paths: Sequence[FilePath], method: Method, options: Mapping[str, Any]
) -> dict[str, Any]:
    """Keywords of `make_task`. `options` may hold `sample`, `group` and `decimal`."""
    sources, decimal = [read_text(path) for path in paths], options.get("decimal")
    wanted, group = list(options.get("sample") or ()), options.get("group")
    if method.data == "columns":
        return _with_uncertainties(sources[0], decimal)
    if nist := next((source for source in sources if is_strd_samples(source.text)), None):
        if len(sources) > 1 or group:
            raise InputError(f"{nist.name} is a NIST file. Give it alone, and without --group.")
        return _from_nist(nist, method, wanted)
    found: list[_Found] = []
    for source in sources:
        table, columns = read_sample_table(source, decimal)
        own = [_candidate(table, column, len(columns) == 1) for column in columns]
        found += _groups(own, group, wanted) if group else own
    if group:
        # What is left names groups.
        values = {
            n for one in found if one.rows for n in (one.column.label, one.column.name_and_unit[0])
        }
        wanted = [name for name in wanted if name not in values]
    found = _with_distinct_names(found, len(sources) == 1)
    chosen = _choose([one for one in found if one.rows], method, wanted)
    tables, used = {id(one.table): one.table for one in found}, {one.name for one in chosen}
    remarks = [remark for table in tables.values() for remark in table.remarks]
    unused: dict[str, list[str]] = {}
    for one in found:
        if one.name not in used:
            unused.setdefault(one.reason or "it was not chosen", []).append(one.name)
    remarks += [f"Not used, since {reason}: {_listed(names)}." for reason, names in unused.items()]
    return _values(chosen, decimal) | {
        "title": chosen[0].table.title or (chosen[0].name if len(chosen) == 1 else ""),
        "units": {one.name: unit for one in chosen if (unit := one.column.name_and_unit[1])},
        "remarks": [*remarks, *_unit_remarks(chosen)],
    }


def _with_uncertainties(source: Source, decimal: str | None) -> dict[str, Any]:
    """The columns x and u_x, or y and u_y."""
    errors = []
    for pair in (("y", "u_y"), ("x", "u_x")):
        try:
            table = read_columns(source, pair, COLUMNS, decimal)
        except InputError as error:
            errors.append(error)
            continue
        others = [name for name in table.values if name not in pair]
        if set(others) - {"x", "y"}:
            raise InputError(
                f"{source.name} has {', '.join(table.values)}. Keep x and u_x, or y and u_y."
            )
        return {
            "columns": {name: table.values[name] for name in pair},
            "title": table.title,
            "units": table.units,
            "origins": dict.fromkeys(pair, table.origin),
            "remarks": [*table.remarks, *(f"Not used: the column {name}." for name in others)],
        }
    # A complaint about the content says more than one about the header.
    raise next((error for error in errors if "no header that fits" not in str(error)), errors[1])

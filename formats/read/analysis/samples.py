"""Samples from files: a column for each, a column of groups, or NIST's layout."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath
from fitproof.formats.read.analysis import sample_choice, sample_doubts
from fitproof.formats.read.analysis.sample_choice import Candidate, listed
from fitproof.formats.read.analysis.sample_table import Column, read_sample_table
from fitproof.formats.read.analysis.strd_samples import is_strd_samples, parse_strd_samples
from fitproof.formats.read.source import Source
from fitproof.formats.read.strd import is_strd
from fitproof.formats.read.tables.cells import plain_numbers
from fitproof.formats.read.tables.columns import read_columns
from fitproof.formats.read.tables.headers import NoHeaderError
from fitproof.formats.read.tables.reading import Reading
from fitproof.formats.read.tables.table import first_rows
from fitproof.formats.read.tables.table_doubts import require_calculated, sheet_doubts
from fitproof.formats.read.tables.weight_columns import looks_like_weights
from fitproof.formats.read.text import read_text
from fitproof.numeric.analysis.task import Method, TaskData
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.problem.locations import Origin
from fitproof.numeric.problem.problem import COLUMNS


def _filled(one: Candidate) -> list[int]:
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


def _values(chosen: Sequence[Candidate], decimal: str | None) -> TaskData:
    """The decimal mark is judged on all that is used of a file."""
    rows = {one.name: _filled(one) for one in chosen}
    samples: dict[str, list[str]] = {name: [] for name in rows}
    for table in {id(one.table): one.table for one in chosen}.values():
        positions = [(one, row) for one in chosen if one.table is table for row in rows[one.name]]
        cells = [[one.column.cells[row]] for one, row in positions]
        lines = [table.lines[row] for _, row in positions]
        decimals = plain_numbers(cells, lines, table.name, table.delimiter, decimal)
        for (one, _), (cell,) in zip(positions, decimals, strict=True):
            samples[one.name].append(cell)
    origins = {
        one.name: Origin(one.table.name, [one.table.lines[row] for row in rows[one.name]])
        for one in chosen
    }
    return {"samples": samples, "origins": origins}


def _unit_remarks(chosen: Sequence[Candidate]) -> Iterator[str]:
    headings = {one.column.name_and_unit[1]: one.column.heading for one in chosen}
    headings.pop("", None)
    if len(sure := [heading for heading in headings.values() if heading.endswith("]")]) > 1:
        raise InputError(f"{listed(sure)} are in different units. Convert them to one.")
    if len(headings) > 1:
        yield f"{listed(list(headings.values()))} were taken to be in the same unit."


def _from_nist(source: Source, method: Method, wanted: Sequence[str]) -> TaskData:
    found = parse_strd_samples(source.text, source.name)
    if unknown := [name for name in wanted if name not in found.samples]:
        names = listed(list(found.samples))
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


def _is_named(column: Column, names: Sequence[str | None]) -> bool:
    own = (column.heading, column.label, column.name_and_unit[0], str(column.number))
    return any(name and name.casefold() in map(str.casefold, own) for name in names)


def read_samples(paths: Sequence[FilePath], method: Method, options: Mapping[str, Any]) -> TaskData:
    """The samples that `method` takes. `options` may hold `sample`, `group` and `decimal`."""
    reading = Reading.of(options)
    sources, decimal = [read_text(path, reading) for path in paths], reading.decimal
    wanted, group = list(options.get("sample") or ()), options.get("group")
    if method.data == "columns":
        return _with_uncertainties(sources[0], reading)
    for source in sources:
        if is_strd(source.text) and not is_strd_samples(source.text):
            raise InputError(
                f"{source.name} is a NIST file of a regression. Give it to fitproof fit."
            )
    if nist := next((source for source in sources if is_strd_samples(source.text)), None):
        if len(sources) > 1 or group:
            raise InputError(f"{nist.name} is a NIST file. Give it alone, and without --group.")
        return _from_nist(nist, method, wanted)
    found: list[Candidate] = []
    grouping: dict[int, list[int]] = {}
    for source in sources:
        table, columns = read_sample_table(source, decimal)
        sample_doubts.check_summaries(table, columns)
        # Before a column is chosen by its content, that content must be there.
        named = [c for c in columns if not wanted or _is_named(c, [*wanted, group])]
        require_calculated(table, [column.number - 1 for column in named])
        grouping[id(table)] = [c.number - 1 for c in columns if group and _is_named(c, [group])]
        own = [sample_choice.candidate(table, column, len(columns) == 1) for column in columns]
        found += sample_choice.by_group(own, group, wanted) if group else own
    if group:
        # What is left names groups.
        values = {
            n for one in found if one.rows for n in (one.column.label, one.column.name_and_unit[0])
        }
        wanted = [name for name in wanted if name not in values]
    found = sample_choice.with_distinct_names(found, len(sources) == 1)
    chosen = sample_choice.choose([one for one in found if one.rows], method, wanted)
    tables, used = {id(one.table): one.table for one in found}, {one.name for one in chosen}
    remarks = [remark for table in tables.values() for remark in table.remarks]
    for key, table in tables.items():
        indices = {one.column.number - 1 for one in chosen if one.table is table}
        # `read_sample_table` has seen to blank lines.
        remarks += sheet_doubts(table, sorted({*indices, *grouping[key]}), blocks=False)
    if group:
        remarks += sample_doubts.group_remarks([one.name for one in found if one.is_group])
    else:
        for table in tables.values():
            taken = [one.column for one in chosen if one.table is table]
            others = [one.column for one in found if one.table is table and one.name not in used]
            remarks += sample_doubts.layout_remarks(table, taken, others)
    unused: dict[str, list[str]] = {}
    for one in found:
        if one.name not in used:
            unused.setdefault(one.reason or "it was not chosen", []).append(one.name)
    remarks += [f"Not used, since {reason}: {listed(names)}." for reason, names in unused.items()]
    return {
        **_values(chosen, decimal),
        "title": chosen[0].table.title or (chosen[0].name if len(chosen) == 1 else ""),
        "units": {one.name: unit for one in chosen if (unit := one.column.unit)},
        "remarks": [*remarks, *_unit_remarks(chosen)],
    }


def _with_uncertainties(source: Source, reading: Reading) -> TaskData:
    """The columns x and u_x, or y and u_y."""
    errors = []
    for pair in (("y", "u_y"), ("x", "u_x")):
        try:
            table = read_columns(source, pair, COLUMNS, reading)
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
    for failure in errors:
        if not isinstance(failure, NoHeaderError):
            raise failure
    for heading in (cell for cells in first_rows(source) for cell in cells if len(cells) > 1):
        if looks_like_weights(heading):
            raise InputError(
                f"{source.name} has no columns x and u_x, or y and u_y, and {shown(heading)} looks "
                "like weights. If it is, convert each to u = 1/sqrt(weight); then name them so."
            )
    raise InputError(f"{source.name} has no columns x and u_x, or y and u_y. Name them so.")

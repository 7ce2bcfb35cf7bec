"""The overview of an analysis, alone or as a part of a fit."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import zip_longest

import numpy as np

from fitproof.formats.show.analysis.view import AnalysisView
from fitproof.formats.show.numbers import echo
from fitproof.formats.show.overview import (
    REPORT_ROWS,
    Chapter,
    Overview,
    Report,
    Section,
    Verdict,
    proof_verdict,
)
from fitproof.numeric.analysis.task import Analysis, Task
from fitproof.numeric.numbers.nested import leaves

# The characters that fit across a printed page.
_PAGE_WIDTH = 100
_PAGE_COLUMNS = 8
_SCOPE = (
    "The proof is of the computation, for these inputs taken as exact numbers. It does not vouch "
    "for the data, or for the method's assumptions. `fitproof recheck` repeats the proof from the "
    "certificate alone."
)


def _in_blocks(section: Section) -> Iterator[Section]:
    """A wide table as several, each with the first column, so that no number is broken."""
    if len(section.header) < 3:
        yield section
        return
    words = [max(heading.split(), key=len) for heading in section.header]
    widths = [2 + max(map(len, column)) for column in zip(words, *section.rows, strict=True)]
    blocks = [[0, 1]]
    for k in range(2, len(widths)):
        if sum(widths[j] for j in blocks[-1]) + widths[k] > _PAGE_WIDTH:
            blocks.append([0])
        blocks[-1].append(k)
    for block in blocks:
        header, *rows = ([row[k] for k in block] for row in (section.header, *section.rows))
        heading = section.heading + ", continued" * (block is not blocks[0])
        yield Section(heading, header, rows, section.note)


def _inputs(view: AnalysisView) -> Iterator[Section]:
    task, most = view.task, view.max_rows
    tables = [
        {"x": fit.x, **fit.columns, "y": fit.y} if fit.has_x else {**fit.columns, "y": fit.y}
        for fit in task.fits
    ]
    for table in tables or [{**task.samples, **task.columns}]:
        for start in range(0, len(table), _PAGE_COLUMNS):
            block = list(table.items())[start : start + _PAGE_COLUMNS]
            texts = [map(echo, v.take(np.arange(len(v.floats))[:most]).texts()) for _, v in block]
            rows = [[str(k), *row] for k, row in enumerate(zip_longest(*texts, fillvalue=""), 1)]
            cut = any(len(values.floats) > most for _, values in block)
            header = ["", *(view.label(name) for name, _ in block)]
            yield Section("", header, rows, f"Only the first {most} are listed." * cut)


def _report(task: Task, result: Analysis, *, with_data: bool) -> Report:
    from fitproof.formats.show.analysis.plots import plots

    view = AnalysisView(task, result, REPORT_ROWS)
    values = [block for section in view.sections() for block in _in_blocks(section)]
    inputs = list(_inputs(view)) if with_data else []
    return Report(
        kind=f"Analysis, {'not ' * (not view.enclosures)}certified",
        default_title=view.method,
        chapters=[Chapter(plots=plots(view) if with_data else ()), Chapter("", values, "values")],
        appendix=[Chapter("Data", inputs, "inputs")] if inputs else [],
        scope=_SCOPE * bool(view.enclosures),
    )


def _digits_verdict(task: Task, result: Analysis) -> Verdict:
    is_whole = all(isinstance(leaf, int) for _, leaf in leaves(result.values))
    if is_whole and result.status != "undecided":
        return Verdict("Digits", "EXACT", "whole numbers, from exact rational arithmetic.")
    scope = "Values marked (unproved) are not covered." * bool(result.unproved)
    return proof_verdict(result, "`fitproof certify`" if task.fits else "`--certify`", scope=scope)


def overview(task: Task, result: Analysis) -> Overview:
    view = AnalysisView(task, result)
    tests = [Verdict(one["name"], one["outcome"], one["explanation"]) for one in result.verdicts]
    return Overview(
        title=task.title,
        method=view.method,
        settings=view.settings and f"With {view.settings}.",
        verdicts=[_digits_verdict(task, result), *tests],
        warnings=result.warnings,
        sections=list(view.sections()),
        report=partial(_report, task, result, with_data=True),
        document=result,
    )


def part_of_fit(task: Task, result: Analysis, fit_warnings: Sequence[str]) -> Overview:
    """The overview without what the fit has shown: its title, data, warnings and NOT PROVED."""
    alone = overview(task, result)
    digits, *tests = alone.verdicts
    return alone._replace(
        title="",
        verdicts=[digits._replace(report_only=not result.digits), *tests],
        warnings=[said for said in result.warnings if not said.endswith(tuple(fit_warnings))],
        report=partial(_report, task, result, with_data=False),
    )

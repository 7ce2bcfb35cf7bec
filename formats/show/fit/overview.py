"""One self-contained, printable HTML page for a result."""

import hashlib
from collections.abc import Iterator, Sequence
from fractions import Fraction
from importlib.metadata import version

from fitproof.derive.errors import FitproofError
from fitproof.formats.show.analysis.view import AnalysisView
from fitproof.formats.show.fit.plots import figures
from fitproof.formats.show.fit.sections import (
    Section,
    full_sections,
    rounded_sections,
    step_sections,
)
from fitproof.formats.show.fit.view import View, echo, short
from fitproof.formats.show.monte_carlo import monte_carlo_section, monte_carlo_verdict
from fitproof.formats.show.pages import render
from fitproof.numeric.fit.band import Band, band
from fitproof.numeric.problem.problem import COLUMNS, MATRICES

_MAX_ROWS = 2000
_MAX_ENTRIES = 10_000
# A wider matrix is printed in blocks of columns.
_PAGE_COLUMNS = 10
_HEADINGS = {"u_x": "u(x)", "u_y": "u(y)", "cov_xy": "cov(x, y)", "r_xy": "r(x, y)"}
_MATRICES = {
    "cov": "Covariance matrix U, all x before all y",
    "cov_x": "Covariance matrix of x",
    "cov_y": "Covariance matrix of y",
    "factor": "Factor B of U = B B', all x before all y",
}


def _inputs(view: View, fitted: Band | None) -> Iterator[Section]:
    problem = view.problem
    given = {
        **problem.columns,
        **{name: getattr(problem, name) for name in COLUMNS[not problem.has_x :]},
    }
    columns = {
        view.label(_HEADINGS.get(name, name), name.removeprefix("u_")): list(
            map(echo, values.texts()[:_MAX_ROWS])
        )
        for name, values in given.items()
        if values
    }
    if problem.weight_rule and problem.weights:
        columns[f"weight {problem.weight_rule}"] = list(
            map(short, problem.weights.floats[:_MAX_ROWS])
        )
    elif problem.weights:
        columns["weight"] = list(map(echo, problem.weights.texts()[:_MAX_ROWS]))
    if fitted:
        columns["weighted residual"] = [f"{r:.3g}" for r in fitted.residuals[:_MAX_ROWS]]
    rows = [[str(k), *row] for k, row in enumerate(zip(*columns.values(), strict=True), 1)]
    cut = f"Only the first {_MAX_ROWS} points are listed." * (problem.points > _MAX_ROWS)
    yield Section("Data", ["point", *columns], rows, cut)
    for name in MATRICES:
        if not (matrix := getattr(problem, name)):
            continue
        height, width = matrix.floats.shape
        if height * width > _MAX_ENTRIES:
            yield Section(_MATRICES[name], note=f"{height} by {width}: too large to list here.")
            continue
        texts = matrix.texts()
        for start in range(0, width, _PAGE_COLUMNS):
            block = range(start, min(start + _PAGE_COLUMNS, width))
            rows = [[str(i), *(echo(row[j]) for j in block)] for i, row in enumerate(texts, 1)]
            yield Section(_MATRICES[name] * (start == 0), ["", *(str(j + 1) for j in block)], rows)


def report_html(
    view: View, certificate_file: bytes | None = None, analyses: Sequence[AnalysisView] = ()
) -> str:
    """`certificate_file` is the stored certificate, if it may differ from a fresh `to_json()`."""
    near = {name: Fraction(view.range("parameters", name)[0]) for name in view.problem.names}
    try:
        fitted = band(view.problem, near)
    except FitproofError:
        fitted = None
    digest = None
    if view.certificate:
        digest = hashlib.sha256(certificate_file or view.certificate.to_json().encode()).hexdigest()
    check = getattr(view.result, "monte_carlo", None)
    return render(
        "fit.html",
        view=view,
        analyses=analyses,
        check=check and (monte_carlo_verdict(check), monte_carlo_section(check)),
        rounded=rounded_sections(view),
        full=full_sections(view),
        steps=step_sections(view),
        figures=figures(view, fitted) if fitted else [],
        is_outline=bool(fitted and fitted.outline),
        inputs=list(_inputs(view, fitted)),
        digest=digest,
        versions=view.certificate.versions
        if view.certificate
        else {"fitproof": version("fitproof")},
    )

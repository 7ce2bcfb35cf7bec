"""What a polynomial calibration adds to a fit: its degree, candidates and Chebyshev form."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations_with_replacement

from fitproof.formats.show.fit.view import View
from fitproof.formats.show.numbers import echo
from fitproof.formats.show.overview import Section, Verdict
from fitproof.numeric.polynomial.forms import chebyshev_model
from fitproof.numeric.polynomial.options import CRITERIA
from fitproof.numeric.problem.problem import Problem

_FORM = ("polynomial", "chebyshev")
_NAMES = {"chi_squared": "chi-squared", **CRITERIA}
_KNOWN = (
    "With k coefficients and m points, AIC = chi-squared + 2k, AICc = AIC + 2k(k + 1)/(m - k - 1) "
    "and BIC = chi-squared + k ln m."
)
_ESTIMATED = (
    "The scale is estimated, so the criteria have m ln(chi-squared / m) in place of chi-squared, "
    "for m points, and count the scale as a parameter."
)


def polynomial_verdicts(view: View) -> Iterator[Verdict]:
    if not (record := view.result.polynomial):
        return
    how = "proved" if view.enclosures else "not proved"
    if record["criterion"]:
        name, rows = CRITERIA[record["criterion"]], record["candidates"]
        said = f"it has the least {name} of the monotonic polynomials up to degree {len(rows)}"
        said += " for which a fit was found" * any(row["dof"] is None for row in rows)
        yield Verdict("Choice of degree", f"DEGREE {view.result.degree}", f"{said} ({how}).")
    low, high = map(echo, record["chebyshev"]["interval"])
    span = f"for {record['variable']} from {low} to {high} ({how})."
    if record["monotonic"]:
        verb = "rises" if view.range(*_FORM, "coefficients", 1)[1] > 0 else "falls"
        yield Verdict("Shape", "MONOTONIC", f"the curve {verb} throughout, {span}")
    else:
        yield Verdict("Shape", "NOT MONOTONIC", f"the curve turns, or is flat, {span}")


def _candidates(view: View) -> Section:
    from fitproof.numeric.polynomial.candidates import FIGURES

    record, rows = view.result.polynomial or {}, []
    is_tested = view.result.scale == "known"
    for k, row in enumerate(record["candidates"]):
        cells = [
            "-" if row[key] is None else view.few("polynomial", "candidates", k, key)
            for key in FIGURES
        ]
        test = [row["verdict"].replace("not applicable", "-") if row["verdict"] else "-"]
        shape = {True: "yes", False: "NO", None: "no fit"}[row["monotonic"]]
        remark = "chosen" if record["criterion"] else "given"
        remark *= row["degree"] == view.result.degree
        rows.append([str(row["degree"]), *cells, *test * is_tested, shape, remark])
    header = ["degree", *_NAMES.values(), *["test"] * is_tested, "monotonic", ""]
    note = f"{_KNOWN if is_tested else _ESTIMATED} Only a monotonic candidate is admissible."
    return Section("Candidates", header, rows, note)


def _chebyshev(view: View) -> Section:
    record = view.result.polynomial or {}
    v, (low, high) = record["variable"], map(echo, record["chebyshev"]["interval"])
    rows = [
        [f"c{k}", *view.rounded((*_FORM, "coefficients", k), (*_FORM, "uncertainties", k))]
        for k in range(len(view.problem.names))
    ]
    header = ["coefficient", "value", "standard uncertainty"]
    if record["chebyshev"]["expanded_uncertainties"]:
        header.append("U")
        for k, row in enumerate(rows):
            paths = (*_FORM, "coefficients", k), (*_FORM, "expanded_uncertainties", k)
            row.append(view.rounded(*paths)[1])
    left = "x" if v == "y" else view.problem.response or "y"
    note = (
        f"{left} = sum of ck Tk(t), with t = (2{v} - low - high)/(high - low), low = {low} and "
        f"high = {high}. It is the same curve as the power form, and loses far less by rounding."
    )
    return Section("Chebyshev form", header, rows, note)


def polynomial_sections(view: View) -> list[Section]:
    return [_chebyshev(view), _candidates(view)] if view.result.polynomial else []


def full_polynomial_sections(view: View) -> list[Section]:
    if not view.result.polynomial:
        return []
    powers = range(len(view.problem.names))
    rows = [[f"c{k}", view.full(*_FORM, "coefficients", k)] for k in powers]
    rows += [[f"u(c{k})", view.full(*_FORM, "uncertainties", k)] for k in powers]
    rows += [
        [f"u^2(c{i})" if i == j else f"cov(c{i}, c{j})", view.full(*_FORM, "covariance", i, j)]
        for i, j in combinations_with_replacement(powers, 2)
    ]
    return [Section("Chebyshev form in full", rows=rows)]


def to_plot(view: View) -> tuple[Problem, dict[str, Fraction]]:
    """A problem and its parameters. Float64 may have no digits of a polynomial's power form."""
    problem = view.problem
    if view.result.polynomial:
        problem = chebyshev_model(problem, len(problem.names) - 1)
        paths = [(*_FORM, "coefficients", k) for k in range(len(problem.names))]
        near = [view.range(*path)[0] for path in paths]
    else:
        near = [view.range("parameters", name)[0] for name in problem.names]
    return problem, dict(zip(problem.names, map(Fraction, near), strict=True))

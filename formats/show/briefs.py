"""Overviews of the results that have no report, and of any result that comes from a file."""

from collections.abc import Sequence
from typing import Any

from fitproof.formats.show.numbers import short
from fitproof.formats.show.overview import Overview, Report, Section, Verdict, proof_verdict
from fitproof.formats.show.terminal import printable
from fitproof.numeric.analysis.task import Analysis
from fitproof.numeric.line.batch import Lines
from fitproof.numeric.numbers.nested import leaves, path_text
from fitproof.numeric.problem.result import Document, Result

_LINES_SHOWN, _VALUES_SHOWN = 10, 200
_FIT_KEYS = ("parameters", "uncertainties", "expanded_uncertainties", "fixed", "chi_squared", "dof")
_ASKED_KEYS = ("predictions", "evaluations", "at")


def _brief(
    method: str, verdicts: Sequence[Verdict], warnings: Sequence[str], *sections: Section
) -> Overview:
    report = Report("", "", (), (), "")
    return Overview("", verdicts, warnings, sections, lambda: report, printable(method))


def _first(heading: str, header: Sequence[str], rows: Sequence[Sequence[str]], of: int) -> Section:
    return Section(heading, header, rows, f"and {of - len(rows)} more." * (of > len(rows)))


def recheck_explanation(verdict: str, count: int) -> str:
    return {
        "confirmed": f"all {count} certified numbers were proved again.",
        "refuted": "the certificate's claims do not hold for its own problem.",
        "undecided": "the certificate was neither confirmed nor refuted.",
    }[verdict]


def of_verdict(result: Document) -> Overview:
    """Of a recheck; or of a validation by release 0.1.0, which did not record its scope."""
    fields = vars(result)
    if "cases" in fields:
        passed = sum(case["verdict"] == "pass" for case in fields["cases"])
        explanation = f"{fields['program']} passed {passed} of {len(fields['cases'])} cases."
        findings = [entry["explanation"] for entry in fields["diagnoses"]]
    else:
        explanation = recheck_explanation(fields["verdict"], fields["numbers_checked"])
        findings = fields["findings"]
    sections = [Section("Findings", rows=[[text] for text in findings])] * bool(findings)
    return _brief("", [Verdict("", fields["verdict"].upper(), explanation)], (), *sections)


def without_data(result: Result[Any] | Analysis) -> Overview:
    """Of a float64 result that has been through JSON, where its inputs are not kept."""
    verdicts = [proof_verdict(result, "A certificate")]
    if isinstance(result, Analysis):
        method, values = result.method, result.values
        verdicts += [Verdict(v["name"], v["outcome"], v["explanation"]) for v in result.verdicts]
    else:
        method = f"{result.model}, by {result.method}"
        values = {key: getattr(result, key, None) for key in (*_FIT_KEYS, *_ASKED_KEYS)}
        if (outcome := result.chi_squared_test["verdict"]) != "not applicable":
            verdicts.append(Verdict("", outcome.upper(), "by the chi-squared test at 95 %."))
    found = [(path, value) for path, value in leaves(values) if "sensitivities" not in path]
    rows = [
        [path_text(path), short(value) if isinstance(value, float) else str(value)]
        for path, value in found[:_VALUES_SHOWN]
    ]
    return _brief(method, verdicts, result.warnings, _first("Values", (), rows, len(found)))


def of_lines(lines: Lines) -> Overview:
    count = len(lines.chi_squared)
    columns = [part[name] for name in "ab" for part in (lines.parameters, lines.uncertainties)]
    rows = [
        [str(k), *(short(column[k]) for column in (*columns, lines.chi_squared))]
        for k in range(min(count, _LINES_SHOWN))
    ]
    verdicts = [Verdict("Digits", "NOT PROVED", "computed in float64.")]
    if rejected := int(lines.rejected.sum()):
        verdicts.append(Verdict("", "REJECTED", f"{rejected} of the lines, by chi-squared."))
    warnings = [f"At index {k}: {text}" for k, texts in lines.warnings.items() for text in texts]
    if (more := len(warnings) - _LINES_SHOWN) > 0:
        warnings[_LINES_SHOWN:] = [f"There are {more} more in `warnings`."]
    header = ["index", "a", "u(a)", "b", "u(b)", "chi-squared"]
    method = f"y = a + b*x for {count} sets of points, each with {lines.dof} degrees of freedom"
    return _brief(method, verdicts, warnings, _first("Lines", header, rows, count))


def as_stored(overview: Overview, result: Document, file: str) -> Overview:
    """Anyone can edit a file, so its own word on its proof must not stand as a verdict."""
    verdicts = list(overview.verdicts)
    if getattr(result, "status", None) in ("proved", "partly proved"):
        # The sentence has the limits of the claim, such as a minimum that is only local.
        explanation = (
            f"loaded from {file}. All that follows is the file's word, which fitproof.recheck "
            f"tests. It claims {verdicts[0].explanation}"
        )
        verdicts[0] = Verdict("Digits", "NOT RECHECKED", explanation)
    else:
        verdicts.insert(0, Verdict("", "STORED", f"loaded from {file}, and not calculated again."))
    return overview._replace(verdicts=verdicts)

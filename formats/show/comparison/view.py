"""A comparison by ISO 13752, as sentences and tables of text."""

from collections.abc import Iterator
from typing import Any

from fitproof.formats.show.fit.view import View
from fitproof.formats.show.gum import round_together
from fitproof.formats.show.numbers import echo
from fitproof.formats.show.overview import Section, Verdict
from fitproof.numeric.comparison.bias import hidden_bias
from fitproof.numeric.comparison.study import COEFFICIENTS, Study, terms_of
from fitproof.numeric.comparison.verdicts import Comparison
from fitproof.numeric.numbers.nested import Path, leaves

_TERMS = ("a0^2", "a1^2 x", "a2^2 x^2")
_AT = {
    "bias": "bias",
    "u_bias": "u(bias)",
    "s": "s",
    "U_corrected": "U corrected",
    "U_uncorrected": "U uncorrected",
}


class ComparisonView(View):
    result: Comparison[Any]

    def __init__(self, study: Study, result: Comparison[Any]) -> None:
        super().__init__(study.problem, result)
        self.study = study

    @property
    def method(self) -> str:
        result = self.result
        variance = " + ".join(_TERMS[k] for k in terms_of(result.variance))
        return (
            f"y = {result.model} and s^2 = {variance}, from {self.problem.points} pairs "
            f"(ISO 13752, clause {result.clause})"
        )

    def bias_verdict(self) -> Verdict:
        question = "Against the reference method"
        if not (line := self.study.line):
            why = "equations (36) and (37) are for a line with both coefficients free."
            return Verdict(question, "BIAS NOT TESTED", why)
        verbs = {True: "differs", False: "does not differ"}
        verdicts = [
            f"the {role} {verbs[self.result.significant[name]]} from {k}"
            for k, (role, name) in enumerate(zip(("intercept", "slope"), line, strict=True))
        ]
        explanation = f"{', and '.join(verdicts)}, by more than twice its standard deviation."
        if any(self.result.significant.values()):
            return Verdict(question, "SIGNIFICANT BIAS", explanation)
        if hidden_bias(self.study, self.result.parameters, self.result.covariance):
            together = "Taken together, they give a bias of more than twice its own."
            return Verdict(question, "SIGNIFICANT COMBINED BIAS", f"{explanation} {together}")
        return Verdict(question, "NO SIGNIFICANT BIAS", explanation)

    def two_digits(self, *path: str | int) -> str:
        pair = round_together(self.range(*path), self.range(*path))
        return pair[1] if pair else self.full(*path)

    def _coefficients(self) -> Section:
        rows = [
            [name, *self.rounded(("parameters", name), ("uncertainties", name))]
            for name in self.study.names
        ]
        rows += [[name, echo(value), "fixed"] for name, value in self.result.fixed.items()]
        rows += [
            [name, self.few("parameters", name), "" if name in self.result.variance else "held"]
            for name in COEFFICIENTS
        ]
        return Section("Coefficients", ["coefficient", "value", "standard deviation"], rows)

    def _uncertainties(self) -> Section:
        rows = [
            [
                echo(row["x"]) + " (extrapolated)" * row["extrapolated"],
                *self.rounded(("at", k, "bias"), ("at", k, "u_bias")),
                *(self.two_digits("at", k, key) for key in ("s", "U_corrected", "U_uncorrected")),
            ]
            for k, row in enumerate(self.result.at)
        ]
        header = [self.label("x", "x"), *_AT.values()]
        note = (
            "U is for one measurement, with k = 2: with the bias taken off (44), or left in (45)."
        )
        return Section("Uncertainty", header, rows, note)

    def _candidates(self) -> Section:
        rows = []
        for name, entry in self.result.candidates.items():
            keys = ("F", "critical", "F_reversed") if entry["f_test"] else ()
            test = [self.few("candidates", name, "f_test", key) for key in keys] or [""] * 3
            label = name + " (chosen)" * (name == self.result.variance)
            rows.append([label, self.few("candidates", name, "log_likelihood"), *test])
        note = (
            "The test uses F: the upper third over the lower, in x for a0 and in 1/x for a2."
            if any(row[2] for row in rows)
            else ""
        )
        header = ["terms", "log-likelihood", "F", "95 % limit", "F reversed"]
        return Section("Variance function", header, rows, " ".join([*self.result.reasons, note]))

    def rounded_sections(self) -> Iterator[Section]:
        yield self._coefficients()
        if self.result.at:
            yield self._uncertainties()
        yield self._candidates()

    def _name(self, path: Path) -> str:
        if path[0] == "at":
            return f"{_AT[str(path[2])]} at x = {echo(self.result.at[int(path[1])]['x'])}"
        if path[0] == "log_likelihood":
            return "log-likelihood"
        return f"u({path[1]})" if path[0] == "uncertainties" else str(path[1])

    def full_section(self) -> Section:
        keys = ("parameters", "uncertainties", "log_likelihood", "at")
        rows = [
            [self._name(path), self.full(*path)]
            for path, _ in leaves({key: getattr(self.result, key) for key in keys})
            if path[-1] not in ("x", "extrapolated") or path[0] != "at"
        ]
        return Section("Certified digits" if self.enclosures else "More digits", rows=rows)

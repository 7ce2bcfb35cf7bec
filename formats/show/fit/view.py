"""The sentences about a fit: its method, the proof of its digits, and the chi-squared test."""

from functools import cached_property
from itertools import starmap
from typing import Any

from fitproof.formats.show.numbers import Numbers
from fitproof.formats.show.overview import Verdict, proof_verdict
from fitproof.numeric.fit.verdicts import listed
from fitproof.numeric.numbers.dates import SINCE
from fitproof.numeric.problem.bounds import describe, region_text
from fitproof.numeric.problem.problem import ANNEX_C, METHODS, Problem
from fitproof.numeric.problem.result import Certificate, Result


class View(Numbers):
    result: Result[Any]

    def __init__(self, problem: Problem, result: Result[Any]) -> None:
        # A comparison's result is shown through this class too, and has no bounds.
        self.problem, self.result = problem.holding(getattr(result, "on_bound", {})), result
        self.certificate = result if isinstance(result, Certificate) else None
        self.enclosures = self.certificate.enclosures if self.certificate else None

    @property
    def method(self) -> str:
        problem, clause = self.problem, self.result.clause
        equation = problem.text if "=" in problem.text else f"y = {problem.text}"
        if problem.response:
            equation = (
                f"{problem.response} = {problem.text}"
                if "=" not in problem.text
                else f"{equation}, with {problem.response} for y,"
            )
        method = METHODS[self.result.method if problem.correlated else problem.method][0]
        method += ", weighted by the variances alone" * bool(problem.correlated)
        sentence = f"{equation} through {problem.points} points, by {method}"
        if rows := {*problem.exact_rows, *problem.idle_rows}:
            numbers = listed([k in rows for k in range(max(rows) + 1)])
            sentence += f", with row{'s' * (len(rows) > 1)} {numbers} exact"
        if problem.bounds:
            sentence += f", with {' and '.join(starmap(describe, problem.bounds.items()))}"
        if clause is None:
            return sentence
        return f"{sentence} (ISO/TS 28037, {clause if clause == ANNEX_C else f'clause {clause}'})"

    def digits_verdict(self, command: str, optimum: str) -> Verdict:
        """`optimum` names what the fit sought, as in "minimum"."""
        if not (certificate := self.certificate):
            return proof_verdict(self.result, command)
        proof = "exact rational arithmetic" if certificate.proof == "exact" else "a Krawczyk test"
        held = ", for the weights that it gives" * (certificate.method == "reweighted")
        caveat = ", but NOT that each foot point is the nearest" * (
            certificate.foot_points == "not proved"
        )
        within = " within the bounds" * bool(self.problem.bounds)
        if self.problem.on_bound:
            within += f", and is on the bound of {' and of '.join(self.problem.on_bound)}"
        scope = f"The {optimum} is {certificate.minimum}{within}{held}."
        if region := certificate.lowest_within:
            scope += f" It is proved to be the lowest for {region_text(region)}"
            scope += "; --bound sets another range."
        if certificate.symmetries:
            scope += f" Equally low by symmetry: {'; '.join(certificate.symmetries)}."
        return proof_verdict(certificate, command, proof=proof, caveat=caveat, scope=scope)

    def chi_squared_verdict(self) -> Verdict:
        result, outcome = self.result, self.result.chi_squared_test["verdict"]
        question = "Chi-squared test of the model"
        observed = f"chi-squared = {self.few('chi_squared')} with {result.dof} degrees of freedom"
        if outcome == "not applicable":
            why = "the scale comes from it (E.4)" if result.dof else "no point is to spare"
            if result.dof and self.problem.correlated:
                why = "it leaves out the covariances"
            return Verdict(question, "NOT TESTED", f"{observed}; there is no test, since {why}.")
        relation = "exceeds" if outcome == "rejected" else "does not exceed"
        quantile = self.few("chi_squared_test", "quantile")
        explanation = f"{observed} {relation} its 95 % quantile, {quantile}."
        return Verdict(question, outcome.upper(), explanation)

    def few(self, *path: str | int) -> str:
        """Five significant digits, if the enclosure decides them."""
        low, high = (f"{end:.5g}" for end in self.range(*path))
        if not self.certificate:
            return f"{self._at(path):.5g}"
        return low if low == high and len(low) <= len(self._at(path)) else self.full(*path)

    @cached_property
    def parameter_units(self) -> dict[str, str]:
        if not self.problem.units:
            return {}
        from fitproof.formats.dcc.parameter_units import parameter_units
        from fitproof.formats.dcc.units import in_symbols

        return {name: in_symbols(u) for name, u in parameter_units(self.problem).items() if u}

    def label(self, name: str, axis: str) -> str:
        unit = self.problem.units.get(axis, "")
        # Only the time itself has an origin: its uncertainty is a duration.
        unit = unit.partition(SINCE)[0] if name.lower().startswith("u(") else unit
        return f"{name} [{unit}]" if unit else name

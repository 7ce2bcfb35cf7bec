"""A propagation as tables of text. The terminal and the report both show these."""

import math
import re
from collections.abc import Iterator
from decimal import MAX_PREC, ROUND_HALF_EVEN, Decimal, localcontext
from fractions import Fraction

from fitproof.formats.show.gum import Range, round_together
from fitproof.formats.show.numbers import Numbers, echo, short
from fitproof.formats.show.overview import Section
from fitproof.numeric.numbers.nested import follow
from fitproof.numeric.propagation.inputs import KEYS, NUMERIC_KEYS
from fitproof.numeric.propagation.measurement import Propagation
from fitproof.numeric.propagation.readings import Covariances, means_of

_QUANTITIES = {
    "values": "{}",
    "uncertainties": "u({})",
    "dof": "dof({})",
    "coverage_factors": "k({})",
    "expanded_uncertainties": "U({})",
    "maximal_errors": "maximal error({})",
}
_SECOND_ORDER = {"mean": "mean of {}", "uncertainty": "u({})", "added_variance": "added u({})^2"}
_MAX_ROWS = 200
_PLAIN = re.compile(r"-?\d+\.\d+")
_ROUNDINGS = {"none": "", "down": ", rounded down", "nearest": ", rounded to the nearest integer"}


def _correlation(covariances: Covariances, a: str, b: str) -> str:
    square = covariances[a, b] ** 2 / (covariances[a, a] * covariances[b, b])
    return f"{math.copysign(math.sqrt(square), covariances[a, b]):z.3f}"


class PropagationView(Numbers):
    result: Propagation

    def __init__(self, result: Propagation) -> None:
        self.result, self.enclosures = result, result.enclosures
        self.problem, self.names = result.problem, list(result.values)
        self.series = [means_of(one, 1) for one in self.problem.get("readings", ())]

    def range(self, *path: str | int) -> Range:
        """An undecided number is known only to its last digit, so none is made up after it."""
        low, high = super().range(*path)
        if self.result.status != "undecided" or not low:
            return low, high
        half = Decimal((0, (5,), int(low.as_tuple().exponent) - 1))
        with localcontext(prec=MAX_PREC):
            return low - half, high + half

    def few(self, *path: str | int, times: int = 1, form: str = ".4g") -> str:
        """The number in the short `form`, if its enclosure decides those digits; else in full."""
        if follow(vars(self.result), path) is None:
            return "undefined"
        with localcontext(prec=MAX_PREC, rounding=ROUND_HALF_EVEN):
            low, high = (format(end * times, f"z{form}") for end in self.range(*path))
        if Decimal(low) == Decimal(high):
            return high.rstrip("0").rstrip(".") if "g" in form and _PLAIN.fullmatch(high) else high
        return self.full(*path) + f" * {times}" * (times != 1)

    def _two_digits(self, key: str, name: str) -> str:
        ends = self.range(key, name)
        pair = round_together((Decimal(0), Decimal(0)), ends)
        return pair[1] if pair else self.full(key, name)

    def results(self) -> Section:
        percent = f"{float(100 * Fraction(self.problem['probability'])):.10g}"
        rows = [
            [
                name,
                *self.rounded(("values", name), ("uncertainties", name)),
                "infinite" if self.result.dof[name] is None else self.few("dof", name, form=".3g"),
                self.few("coverage_factors", name, form=".2f"),
                self._two_digits("expanded_uncertainties", name),
                self._two_digits("maximal_errors", name),
            ]
            for name in self.names
        ]
        header = ["output", "value", "standard uncertainty", "dof", "k", "U", "maximal error"]
        note = (
            f"U = k u covers {percent} %, with k from Student's t at the effective degrees of "
            f"freedom{_ROUNDINGS[self.problem['round_dof']]}. The maximal error takes each "
            "input to its limit, or to u if it has none."
        )
        return Section("Result", header, rows, note)

    def second_order(self) -> Iterator[Section]:
        if not self.result.second_order:
            return
        rows = []
        for name in self.names:
            mean, u = (("second_order", name, key) for key in ("mean", "uncertainty"))
            has_u = follow(vars(self.result), u) is not None
            pair = self.rounded(mean, u) if has_u else (self.full(*mean), "undefined")
            rows.append([name, *pair, self.few("second_order", name, "added_variance")])
        note = (
            "With the next terms of the series (GUM 5.1.2, note). Inputs with limits keep their "
            "distributions; the others, t too, are taken as jointly normal with their u. U, the "
            "budgets and the outputs' correlations stay of first order."
        )
        header = ["output", "mean", "standard uncertainty", "added variance"]
        yield Section("To second order", header, rows, note)

    def _described(self, name: str) -> list[str]:
        """The input with its unit, its value, its distribution and its dof."""
        fit = self.problem["fit"]
        if one := self.problem["inputs"].get(name):
            label = f"{name} [{one['unit']}]" if "unit" in one else name
            dof = echo(one["dof"]) if "dof" in one else "infinite"
            shape = one["distribution"] + (f", beta {echo(one['beta'])}" if "beta" in one else "")
            return [label, echo(one["value"]), shape, dof]
        for mean in (one for series in self.series for one in series.inputs if one.name == name):
            label = f"{name} [{mean.unit}]" if mean.unit else name
            return [label, short(float(mean.value)), "t, of readings", str(mean.dof)]
        value = echo(fit["values"][fit["names"].index(name)])
        return [name, value, "fitted", fit["dof"] or "infinite"]

    def budgets(self) -> Iterator[Section]:
        header = [
            "input",
            "value",
            "u",
            "distribution",
            "dof",
            "sensitivity",
            "contribution",
            "share, %",
        ]
        for name in self.names:
            rows = []
            for source in self.result.budget[name]:
                if self.result.symbolic[name]["sensitivities"][source] == "0":
                    continue
                label, value, shape, dof = self._described(source)
                found = [
                    self.few("budget", name, source, k) for k in ("sensitivity", "contribution")
                ]
                share = self.few("budget", name, source, "share", times=100, form=".1f")
                u = self.few("input_uncertainties", source)
                rows.append([label, value, u, shape, dof, *found, share])
            note = ""
            if "cov(" in self.result.symbolic[name]["variance"]:
                share = self.few("correlation_shares", name, times=100, form=".1f")
                rows.append(["correlations", *[""] * 6, share])
                note = "Correlated inputs count as one term in the Welch-Satterthwaite formula."
            yield Section(f"Budget of {name}", header, rows, note)
        for means, covariances, _ in self.series:
            if len(names := [one.name for one in means if one.variance]) > 1:
                rows = [[a, *(_correlation(covariances, a, b) for b in names)] for a in names]
                yield Section("Correlation of the readings' means (float64)", ["", *names], rows)
        if self.names[1:]:
            each = range(len(self.names))
            rows = [
                [self.names[j], *(self.few("correlation", j, k, form=".3f") for k in each)]
                for j in each
            ]
            yield Section("Correlation of the outputs", ["", *self.names], rows)

    def derivation(self) -> Section:
        rows = []
        for name, forms in self.result.symbolic.items():
            rows += [[f"d{name}/d{v}", c] for v, c in forms["sensitivities"].items() if c != "0"]
            rows.append([f"u({name})^2", forms["variance"]])
        return Section("Sensitivities and variance", (), rows)

    def digits(self) -> Section:
        rows = [
            [label.format(name), self.full(key, name)]
            for name in self.names
            for key, label in _QUANTITIES.items()
            if getattr(self.result, key)[name] is not None
        ]
        rows += [
            [f"cov({self.names[j]},{name})", self.full("covariance", j, k)]
            for k, name in enumerate(self.names)
            for j in range(k)
        ]
        rows += [
            [f"{label.format(name)}, second order", self.full("second_order", name, key)]
            for name in (self.names if self.result.second_order else ())
            for key, label in _SECOND_ORDER.items()
            if follow(self.result.second_order, (name, key)) is not None
        ]
        return Section("Certified digits" if self.enclosures else "Unproved digits", (), rows)

    def inputs(self) -> Iterator[Section]:
        """The inputs and correlations, exactly as they were given."""
        given = self.problem["inputs"]
        keys = [k for k in KEYS if k != "beta" or any(k in one for one in given.values())]
        rows = [
            [
                name,
                *(echo(one[k]) if k in one and k in NUMERIC_KEYS else one.get(k, "") for k in keys),
            ]
            for name, one in given.items()
        ]
        if rows:
            yield Section("", ["input", *keys], rows)
        for means, _, stored in self.series:
            header = [f"{one.name} [{one.unit}]" if one.unit else one.name for one in means]
            sets = list(zip(*stored["values"], strict=True))
            rows = [list(map(echo, readings)) for readings in sets[:_MAX_ROWS]]
            cut = f"Only the first {_MAX_ROWS} of {len(sets)} rows are listed; the JSON has all."
            yield Section("Simultaneous readings", header, rows, cut * (len(sets) > _MAX_ROWS))
        if pairs := self.problem["correlations"]:
            yield Section("Correlations", (), [[f"r({a},{b})", echo(r)] for a, b, r in pairs])
        if fit := self.problem["fit"]:
            names = fit["names"]
            rows = [[name, echo(value)] for name, value in zip(names, fit["values"], strict=True)]
            rows += [
                [f"cov({names[j]},{name})", echo(fit["covariance"][j][k])]
                for k, name in enumerate(names)
                for j in range(k + 1)
            ]
            yield Section("Parameters of the fit", (), rows)

"""The cases of ISO 13752: their data, their quantities, and the mistakes that are theirs alone."""

import math
import random
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.comparison.solve import solve
from fitproof.numeric.comparison.study import COEFFICIENTS, LINE, make_study
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.problem import Problem
from fitproof.verify.certificate.comparison import certify
from fitproof.verify.software.answers import Answer, Expected, UnreadableError, by_name, number
from fitproof.verify.software.cases.case import Case

SUITE = "iso13752"
MISTAKES = {
    "printed-26": "The standard deviation of b0 is that of (26) as printed, which is wrong.",
    "printed-39": "The variance of the bias has the minus sign of (39) as printed, which is wrong.",
    "variance-divisor": "The variance is divided by N in 8.2 or 8.3, or by N - 2 in 8.4.",
}
_AT = ("bias", "U_corrected", "U_uncorrected")
_BASE = {"variance": "a0,a2", "a": (1.5, 0, 0.05), "size": 60, "range": 100, "scale": 1}
_MODELS = [
    {"variance": "a0", "a": (2, 0, 0)},
    {"variance": "a2", "a": (0, 0, 0.05)},
    {"variance": "a0,a2", "a": (1.5, 0, 0.05)},
    {"variance": "a0,a1", "a": (1, 0.4, 0)},
    {"variance": "a0,a1,a2", "a": (1, 0.5, 0.04), "size": 200, "range": 1000},
    # More terms than the data have, which puts the maximum on or near the boundary.
    {"variance": "a0,a1,a2", "a": (2, 0, 0)},
    {"variance": "a0,a2", "a": (0, 0, 0.05)},
]


class ComparisonCase(Case):
    mistakes = MISTAKES

    @cached_property
    def values(self) -> dict[str, Fraction]:
        certificate = self.certificate or {}
        found = dict(certificate["parameters"])
        found |= {f"u({name})": u for name, u in certificate["uncertainties"].items()}
        for k, row in enumerate(certificate["at"], 1):
            found |= {f"{key}({k})": row[key] for key in _AT}
        return {name: Fraction(Decimal(value)) for name, value in found.items()}

    @property
    def columns(self) -> list[str]:
        return list(self.values)

    def variances(self, x: Any) -> Array:
        squares = [float(self.values[name]) ** 2 for name in COEFFICIENTS]
        return np.asarray(np.polynomial.polynomial.polyval(np.array(x), squares))

    @cached_property
    def problem(self) -> Problem:
        """The weighted fit that has the same b0 and b1, for their conditioning."""
        x, y = self.input["x"], self.input["y"]
        return make_problem({"x": x, "y": y, "u_y": np.sqrt(self.variances(x)), "model": LINE})

    def expected(self, declared: Collection[str], tolerance: float) -> dict[str, Expected]:
        values, x = self.values, np.array(self.input["x"])
        units = values | {name: values[f"u({name})"] for name in self.parameters}
        for k, name in enumerate(COEFFICIENTS):
            # The square has a standard deviation even on the boundary, where the root has none.
            spread = math.sqrt(2) / np.linalg.norm(x**k / self.variances(x))
            a, share = float(values[name]), tolerance or 1
            units[name] = Fraction(spread / (math.sqrt(a * a + share * spread) + a))
        for k, row in enumerate((self.certificate or {})["at"], 1):
            units[f"bias({k})"] = Fraction(Decimal(row["u_bias"]))
        return {name: Expected(value, units[name]) for name, value in values.items()}

    def forced(
        self, declared: Collection[str], expected: Mapping[str, Expected]
    ) -> dict[str, Fraction]:
        """All else follows from the residuals, so it has their error in its own unit."""
        found = self.conditioning
        share = Fraction(found.covariance + found.chi_squared)
        errors = {name: share * max(abs(value), unit) for name, (value, unit) in expected.items()}
        return errors | dict(zip(self.parameters, map(Fraction, found.parameters), strict=True))

    def read(self, document: Any) -> Answer:
        if not isinstance(document, Mapping):
            raise UnreadableError("gave no object with named results")
        found: dict[str, Any] = {}
        for key, label in (("parameters", "{}"), ("uncertainties", "u({})")):
            if (given := document.get(key)) is not None:
                names = [*self.parameters, *COEFFICIENTS]
                found |= {label.format(n): v for n, v in by_name(given, key, names).items()}
        rows = document.get("at") or []
        if not isinstance(rows, list | tuple) or len(rows) not in (0, len(self.input["at"])):
            raise UnreadableError("gave an at that has not one entry for each x that was asked")
        for k, row in enumerate(rows, 1):
            if not isinstance(row, Mapping):
                raise UnreadableError("gave an entry of at that is no object")
            found |= {f"{key}({k})": row.get(key) for key in _AT}
        return {n: number(v, n) for n, v in found.items() if v is not None and n in self.values}

    def under(self, mistakes: Collection[str]) -> dict[str, float]:
        values = {name: float(value) for name, value in self.values.items()}
        x, variance = np.array(self.input["x"]), self.input["variance"]
        ratio = len(x) / (len(x) - 2) if "variance-divisor" in mistakes else 1
        ratio = 1 / ratio if variance in ("a0", "a2") else ratio
        for name in (*COEFFICIENTS, "u(b0)", "u(b1)"):
            values[name] *= math.sqrt(ratio)
        if "printed-26" in mistakes and variance == "a2":
            spread = values["a2"] ** 2 / len(x) + values["u(b1)"] ** 2
            values["u(b0)"] = np.sum(1 / x) / np.sum(x**-2.0) * math.sqrt(spread)
        mean = np.average(x, weights=1 / self.variances(x))
        sign = -1 if "printed-39" in mistakes else 1
        for k, at in enumerate(self.input["at"], 1):
            own = float(self.variances(at)) * ratio
            of_bias = values["u(b0)"] ** 2 + sign * values["u(b1)"] ** 2 * at * (at - 2 * mean)
            values[f"U_corrected({k})"] = 2 * math.sqrt(max(own + of_bias, 0))
            values[f"U_uncorrected({k})"] = 2 * math.sqrt(own + values[f"bias({k})"] ** 2)
        return values


def from_certificate(certificate: Mapping[str, Any], *labels: Any) -> ComparisonCase:
    """`labels` are the name, suite, factor, level and note."""
    study = make_study(certificate["problem"])
    if study.model != LINE or study.problem.fix or certificate["status"] != "proved":
        raise InputError(f"{labels[0]} is no proved comparison by a straight line. Leave it out.")
    problem = study.problem
    given = {"x": problem.x.floats.tolist(), "y": problem.y.floats.tolist()}
    at = problem.evaluate.floats.tolist() if problem.evaluate else []
    return ComparisonCase(  # type: ignore[misc]
        *labels,
        input=given | {"variance": certificate["variance"], "at": at},
        certificate=certificate,
    )


def certified(inputs: Mapping[str, Any], *labels: Any) -> ComparisonCase:
    study = make_study(inputs)
    return from_certificate(certify(study, solve(study), 30).to_dict(), *labels)


def _simulated(recipe: Mapping[str, Any], seed: str) -> dict[str, Any]:
    draw, scale, (a0, a1, a2) = random.Random(seed), recipe["scale"], recipe["a"]
    x = [float(f"{2 * recipe['range'] ** draw.random():.3g}") for _ in range(recipe["size"])]
    noise = [sum(draw.random() for _ in range(12)) - 6 for _ in x]
    y = [
        0.8 + 1.04 * value + z * math.sqrt(a0 * a0 + a1 * a1 * value + (a2 * value) ** 2)
        for value, z in zip(x, noise, strict=True)
    ]
    columns = {"x": x, "y": y, "at": [3, recipe["range"]]}
    texts = {key: [f"{value * scale:.6g}" for value in values] for key, values in columns.items()}
    return texts | {"variance": recipe["variance"]}


def cases(seed: int) -> Iterator[Case]:
    graded: list[tuple[str, float, Any]] = [("model", k, m) for k, m in enumerate(_MODELS, 1)]
    for factor, levels in {"size": (30, 300), "range": (20, 1e4), "scale": (1e-6, 1e6)}.items():
        graded += [(factor, level, {factor: level}) for level in levels]
    for factor, level, changes in graded:
        name = f"{SUITE}.{factor}_{level:g}".replace("+", "")
        inputs = _simulated(_BASE | changes, f"{seed}/{name}")
        yield certified(inputs, name, SUITE, factor, level, "Simulated pairs.")

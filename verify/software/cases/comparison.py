"""The cases of ISO 13752: their data, their quantities, and the mistakes that are theirs alone.

The method under test gives y = b0 + b1 x with the variance a0^2 + a1^2 x + a2^2 x^2, where x is
from the reference method. bias(k) and the expanded uncertainties U(k) are at the k-th x of `at`.
"""

import math
import random
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fitproof.derive.errors import InputError
from fitproof.numeric.comparison.study import COEFFICIENTS, LINE, make_study
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.result import Document
from fitproof.verify.certificate.comparison import ComparisonKind
from fitproof.verify.certificate.pipeline import certify
from fitproof.verify.software.answers import Answer, Expected, UnreadableError, by_name, number
from fitproof.verify.software.cases.case import ENOUGH_DIGITS, Case, Input, Label, graded_label

_MISTAKES = {
    "printed-26": "The standard deviation of b0 is that of (26) as printed, which is wrong.",
    "printed-39": "The variance of the bias has the minus sign of (39) as printed, which is wrong.",
    "variance-divisor": "The variance is divided by N in 8.2 or 8.3, or by N - 2 in 8.4.",
}
_AT = ("bias", "U_corrected", "U_uncorrected")


class Simulation(NamedTuple):
    """`variance` names the terms to fit, and `a` holds the true a0, a1 and a2.

    `first` are pairs of x and y that take the place of the first ones drawn.
    """

    variance: str = "a0,a2"
    a: tuple[float, float, float] = (1.5, 0, 0.05)
    size: int = 60
    range: float = 100
    scale: float = 1
    first: tuple[tuple[float, float], ...] = ()


_MODELS = [
    Simulation("a0", (2, 0, 0)),
    Simulation("a2", (0, 0, 0.05)),
    Simulation("a0,a2", (1.5, 0, 0.05)),
    Simulation("a0,a1", (1, 0.4, 0)),
    Simulation("a0,a1,a2", (1, 0.5, 0.04), size=200, range=1000),
    # More terms than the data have, which puts the maximum on or near the boundary.
    Simulation("a0,a1,a2", (2, 0, 0)),
    Simulation("a0,a2", (0, 0, 0.05)),
]
# Clean air, in which either method may read zero or less.
_BLANKS = ((0, 0), (0, 1.9), (0.4, 0), (0, -1.2))
_WITH_ZEROS = [
    Simulation("a0", (2, 0, 0), first=(*_BLANKS, (-0.6, 0.7))),
    Simulation(first=_BLANKS),
]


class ComparisonCase(Case):
    mistakes = _MISTAKES

    @staticmethod
    def accepts(given: Input) -> bool:
        return "variance" in given and given.keys() <= {"x", "y", "variance", "at"}

    @staticmethod
    def from_input(given: Input, label: Label) -> Case:
        study = make_study(given)
        return _from_certificate(certify(ComparisonKind(study)).to_dict(), label)

    @staticmethod
    def from_stored(stored: Mapping[str, Any], rechecked: Document, label: Label) -> Case:
        if stored["digits"] >= ENOUGH_DIGITS:
            return _from_certificate(stored, label)
        given = stored["problem"] | {"variance": stored["variance"]}
        return ComparisonCase.from_input(given, label)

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

    @property
    def result_keys(self) -> dict[str, tuple[str, ...]]:
        return {"parameters": (), "uncertainties": (), "at": _AT}

    @property
    def clause(self) -> str:
        number = {"a0": "8.2", "a2": "8.3"}.get(self.input["variance"], "8.4")
        return f"ISO 13752:1998, clause {number} (comparison with a reference method)"

    def variances(self, x: ArrayLike) -> Array:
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
        """Quantities other than b0 and b1 have the relative error of the residuals."""
        found = self.conditioning
        share = Fraction(found.covariance + found.chi_squared)
        errors = {name: share * max(abs(value), unit) for name, (value, unit) in expected.items()}
        return errors | dict(zip(self.parameters, map(Fraction, found.parameters), strict=True))

    def read(self, document: object) -> Answer:
        if not isinstance(document, Mapping):
            raise UnreadableError("gave no object with named results")
        found: dict[str, object] = {}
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


def _from_certificate(certificate: Mapping[str, Any], label: Label) -> Case:
    study = make_study(certificate["problem"])
    if study.model != LINE or study.problem.fix or certificate["status"] != "proved":
        raise InputError(f"{label.name} is no proved comparison by a straight line. Leave it out.")
    problem = study.problem
    given = {"x": problem.x.floats.tolist(), "y": problem.y.floats.tolist()}
    at = problem.evaluate.floats.tolist() if problem.evaluate else []
    given |= {"variance": certificate["variance"], "at": at}
    return ComparisonCase(*label, given, certificate)


def _simulated(recipe: Simulation, seed: str) -> Input:
    draw, scale, (a0, a1, a2) = random.Random(seed), recipe.scale, recipe.a
    x = [float(f"{2 * recipe.range ** draw.random():.3g}") for _ in range(recipe.size)]
    noise = [sum(draw.random() for _ in range(12)) - 6 for _ in x]
    y = [
        0.8 + 1.04 * value + z * math.sqrt(a0 * a0 + a1 * a1 * value + (a2 * value) ** 2)
        for value, z in zip(x, noise, strict=True)
    ]
    for k, pair in enumerate(recipe.first):
        x[k], y[k] = pair
    columns = {"x": x, "y": y, "at": [3, recipe.range]}
    texts = {key: [f"{value * scale:.6g}" for value in values] for key, values in columns.items()}
    return texts | {"variance": recipe.variance}


def cases(suite: str, seed: int) -> Iterator[Case]:
    graded: list[tuple[str, float, Simulation]] = [("model", *m) for m in enumerate(_MODELS, 1)]
    graded += [("size", size, Simulation(size=size)) for size in (30, 300)]
    graded += [("range", ratio, Simulation(range=ratio)) for ratio in (20, 1e4)]
    graded += [("scale", scale, Simulation(scale=scale)) for scale in (1e-6, 1e6)]
    graded += [("zeros", *m) for m in enumerate(_WITH_ZEROS, 1)]
    for factor, level, recipe in graded:
        label = graded_label(suite, factor, level, "Simulated pairs.")
        yield ComparisonCase.from_input(_simulated(recipe, f"{seed}/{label.name}"), label)

"""One test case: what a program is given, and the certified answer."""

import hashlib
import json
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Any, ClassVar, NamedTuple

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.formats.read.certificates import stored_problem
from fitproof.numeric.fit.conditioning import Conditioning, conditioning
from fitproof.numeric.numbers.arithmetic import EPS
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.problem import ESTIMATORS, LINE, Problem
from fitproof.numeric.problem.result import Document
from fitproof.verify.certificate.fit import FitKind
from fitproof.verify.certificate.pipeline import certify
from fitproof.verify.software.answers import Answer, Expected, Reference, read_answer, root

# The JSON object that a program is given. docs/checking.md describes its keys.
Input = dict[str, Any]
_KEYS = (
    *("x", "y", "u_x", "u_y", "cov_xy", "cov", "model", "start"),
    *("columns", "fix", "response", "method", "u_y_of_fit", "scale"),
)
# A stored certificate with fewer digits is made again before it may judge a program.
ENOUGH_DIGITS = 20


class Label(NamedTuple):
    """The first fields of a Case. `factor` is the kind of difficulty, and `level` its size."""

    name: str
    suite: str
    factor: str = "example"
    level: float | None = None
    note: str = ""


def graded_label(suite: str, factor: str, level: float, note: str = "") -> Label:
    return Label(f"{suite}.{factor}_{level:g}".replace("+", ""), suite, factor, level, note)


def _whole_matrix(problem: Problem) -> list[list[float]]:
    """The covariance of all x and y, rounded only once so that short decimals stay short."""
    if problem.cov:
        return list(problem.cov.floats.tolist())
    if problem.factor:
        return list((problem.factor.fractions @ problem.factor.fractions.T).astype(float).tolist())
    m = problem.points
    whole = np.zeros((2 * m, 2 * m))
    for axis, block in (("x", whole[:m, :m]), ("y", whole[m:, m:])):
        if matrix := getattr(problem, f"cov_{axis}"):
            block[:] = matrix.floats
        elif column := getattr(problem, f"u_{axis}"):
            np.fill_diagonal(block, (column.fractions**2).astype(float))
    return list(whole.tolist())


def protocol_input(problem: Problem) -> Input:
    """The problem as a program gets it, with only the keys that apply."""
    if problem.bounds or problem.exact_rows or problem.idle_rows:
        raise InputError(
            "a fit with bounds, or a curve with exact points, cannot be a case: a program is not "
            "asked to keep to them. Certify the data without bounds, fixing a parameter that is "
            "on one, and with an uncertainty for every point."
        )
    given: Input = {"x": problem.x.floats.tolist()} if problem.has_x else {}
    given["y"] = problem.y.floats.tolist()
    if problem.dense:
        given["cov"] = _whole_matrix(problem)
    else:
        columns = {"u_x": problem.u_x, "u_y": problem.u_y, "cov_xy": problem.cov_xy}
        given |= {name: column.floats.tolist() for name, column in columns.items() if column}
    if problem.weights:
        # Programs know u_y and the scale. Rounding a root moves the answer as rounding any u does.
        given["u_y"] = np.sqrt((1 / problem.weights.fractions).astype(float)).tolist()
    if problem.r_xy and problem.u_x and problem.u_y:
        product = problem.r_xy.fractions * problem.u_x.fractions * problem.u_y.fractions
        given["cov_xy"] = product.astype(float).tolist()
    has_uncertainty = problem.method != "OLS"
    optional = {
        "model": problem.text != LINE and problem.text,
        "start": {n: float(v.floats[0]) for n, v in problem.start.items() if not problem.line},
        "columns": {name: values.floats.tolist() for name, values in problem.columns.items()},
        "fix": {name: float(value.floats[0]) for name, value in problem.fix.items()},
        "response": problem.response,
        "method": problem.estimator != ESTIMATORS[0] and problem.estimator,
        "u_y_of_fit": problem.u_y_of_fit and float(problem.u_y_of_fit.floats[0]),
        "scale": problem.scale != ("known" if has_uncertainty else "estimated") and problem.scale,
    }
    return given | {key: value for key, value in optional.items() if value}


@dataclass(frozen=True)
class Case:
    """A fit. Without a `certificate`, the data have no answer, and a program must refuse them.

    Another kind of case overrides the methods, and lists its own `mistakes` with their texts.
    """

    mistakes: ClassVar[Mapping[str, str]] = {}

    name: str
    suite: str
    factor: str
    level: float | None
    note: str
    input: Input
    certificate: Mapping[str, Any] | None

    @staticmethod
    def accepts(given: Input) -> bool:
        """Whether a program's input is of this kind."""
        return True

    @staticmethod
    def from_input(given: Input, label: Label) -> "Case":
        if unknown := given.keys() - set(_KEYS):
            key = shown(min(unknown))
            raise InputError(f"--case has the key {key}. Choose from {', '.join(_KEYS)}.")
        return certified_case(make_problem(given), label)

    @staticmethod
    def from_stored(stored: Mapping[str, Any], rechecked: Document, label: Label) -> "Case":
        problem = stored_problem(stored)
        if stored["digits"] < ENOUGH_DIGITS:
            return certified_case(problem, label)
        return Case(*label, protocol_input(problem), rechecked.to_dict())

    @cached_property
    def problem(self) -> Problem:
        if self.certificate is None:
            raise InputError(f"the case {self.name} has no answer.")
        return stored_problem(self.certificate)

    @cached_property
    def float_problem(self) -> Problem:
        """The problem as the program sees it: in floats, with the protocol's keys alone."""
        return make_problem(self.input)

    @cached_property
    def parameters(self) -> dict[str, Fraction]:
        values = self.certificate["parameters"] if self.certificate else {}
        return {name: Fraction(Decimal(values[name])) for name in self.problem.names}

    @cached_property
    def conditioning(self) -> Conditioning:
        return conditioning(self.problem, self.parameters)

    @property
    def condition_number(self) -> float:
        return self.conditioning.design

    @property
    def difficulty(self) -> tuple[bool, bool]:
        """Sorts well-conditioned cases first, and small ones among those."""
        return self.condition_number > 100, len(self.input["y"]) > 12

    @cached_property
    def reference(self) -> Reference:
        return Reference.of(self.certificate or {}, self.problem.points, self.problem.scale)

    def expected(self, declared: Collection[str], tolerance: float) -> dict[str, Expected]:
        return self.reference.expected(declared)

    def forced(
        self, declared: Collection[str], expected: Mapping[str, Expected]
    ) -> dict[str, Fraction]:
        """The error that conditioning forces on each quantity; for cov(p,q), on u(p) u(q)."""
        found, reference = self.conditioning, self.reference
        chi_squared, is_scaled = Fraction(found.chi_squared), reference.factor(declared) != 1
        forced, spread = {"chi_squared": chi_squared, "dof": Fraction(0)}, {}
        for j, name in enumerate(self.parameters):
            u = expected[f"u({name})"].value
            more = (
                Fraction(abs(found.variances[j])) * chi_squared / max(reference.dof, 1) * is_scaled
            )
            forced[name] = Fraction(found.parameters[j])
            by_scale = max(root(u * u + more) - u, Fraction(0))
            forced[f"u({name})"] = u * Fraction(found.covariance) + by_scale
            spread[name] = (u, forced[f"u({name})"])
        for quantity in expected.keys() - forced.keys():
            p, q = quantity.partition("(")[2][:-1].split(",")
            (u_p, e_p), (u_q, e_q) = spread[p], spread[q]
            forced[quantity] = u_p * e_q + u_q * e_p + e_p * e_q
        rounded = {n: max(e, Fraction(EPS) * abs(expected[n].value)) for n, e in forced.items()}
        return rounded | {"dof": Fraction(0)}

    def allowed_loss(self, forced: Fraction, unit: Fraction, digits: float) -> Fraction:
        return forced * Fraction(10**digits)

    def cancellation_limit(self, name: str, has_wrong_parameters: bool) -> float:
        """The largest multiple of its forced error that cancellation explains in a quantity."""
        size, is_parameter = self.condition_number, name in self.parameters
        if self.mistakes:
            # A sum that has lost every digit spoils a ratio to it without bound.
            size = math.inf if size * size * EPS > 0.1 else size
        elif name == "chi_squared" or (self.problem.scale != "known" and not is_parameter):
            # Wrong parameters spoil chi-squared, and what is scaled by it, without bound.
            by_sum = self.conditioning.signal / (float(self.reference.chi_squared) ** 0.5 or 1)
            size = math.inf if has_wrong_parameters else max(size, by_sum)
        return 100 * size if size > 300 else 0

    def read(self, document: object) -> Answer:
        return read_answer(document, list(self.parameters) if self.certificate else "ab")

    def under(self, mistakes: Collection[str]) -> Mapping[str, float | Fraction]:
        """What a program with some of `mistakes` would report."""
        return {name: value for name, (value, _) in self.expected((), 0).items()}

    @property
    def columns(self) -> list[str]:
        """The quantities that the answer sheet asks for."""
        names = list(self.parameters if self.certificate else "ab")
        pairs = [f"cov({p},{q})" for p, q in combinations(names, 2)]
        return [*names, *(f"u({name})" for name in names), *pairs, "chi_squared", "dof"]

    @property
    def digest(self) -> str:
        """Tells whether two runs had the same case."""
        return hashlib.sha256(json.dumps(self.input, sort_keys=True).encode()).hexdigest()[:16]

    @property
    def condition_numbers(self) -> dict[str, float | None]:
        if not self.certificate:
            return {}
        errors = zip(self.parameters.items(), self.conditioning.parameters, strict=True)
        numbers = {n: e / EPS / abs(v) if v else None for (n, v), e in errors}
        return numbers | {"design matrix": self.condition_number}

    def to_dict(self) -> dict[str, Any]:
        numbers = {n: v and float(f"{v:.3g}") for n, v in self.condition_numbers.items()}
        labels = {key: getattr(self, key) for key in (*Label._fields, "input")}
        return labels | {"condition_numbers": numbers, "certificate": self.certificate}


def certified_case(problem: Problem, label: Label) -> Case:
    """Raises InputError unless the answer is proved: nothing else may judge a program."""
    certificate = certify(FitKind(problem))
    if certificate.status != "proved":
        reason = certificate.reason
        raise InputError(f"the answer to {label.name} is not proved: {reason}. Leave it out.")
    return Case(*label, protocol_input(problem), certificate.to_dict())

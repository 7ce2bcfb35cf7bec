"""One test case: what a program is given, and the certified answer."""

import hashlib
import json
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Any, ClassVar, NamedTuple

from fitproof.derive.errors import InputError
from fitproof.formats.read.certificates import stored_problem
from fitproof.numeric.fit.conditioning import Conditioning, conditioning
from fitproof.numeric.numbers.arithmetic import EPS
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.problem import (
    COVARIANCES,
    READINGS,
    Problem,
)
from fitproof.numeric.problem.quantities import USES
from fitproof.numeric.problem.result import Document
from fitproof.verify.certificate.fit import FitKind
from fitproof.verify.certificate.pipeline import certify
from fitproof.verify.software.answers import (
    DECLARED_ESTIMATORS,
    Answer,
    Expected,
    Reference,
    UnreadableError,
    number,
    read_answer,
    read_estimates,
    root,
)
from fitproof.verify.software.cases.clauses import clause_of
from fitproof.verify.software.cases.estimators import certificate_by
from fitproof.verify.software.cases.protocol import KEYS, protocol_input
from fitproof.verify.software.cases.readings import forced_errors
from fitproof.verify.software.misspellings import near_misses

# The JSON object that a program is given. docs/checking.md describes its keys.
Input = dict[str, Any]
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


@dataclass(frozen=True)
class Case:
    """A fit. Without a `certificate`, the data have no answer, and a program must refuse them.

    A case that `tests_readings` is not passed by the parameters alone.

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
    tests_readings: bool = False

    @staticmethod
    def accepts(given: Input) -> bool:
        """Whether a program's input is of this kind."""
        return True

    @staticmethod
    def from_input(given: Input, label: Label) -> "Case":
        if unknown := given.keys() - set(KEYS):
            key = shown(min(unknown))
            raise InputError(f"--case has the key {key}. Choose from {', '.join(KEYS)}.")
        case = certified_case(make_problem(given), label)
        return replace(case, tests_readings=bool(case.reference.readings))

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
        problem = self.problem
        asked = problem if self.input.keys() & READINGS else None
        return Reference.of(self.certificate or {}, problem.points, problem.scale, asked)

    @cached_property
    def _by_estimators(self) -> dict[str, "Case"]:
        return {}

    def held_to(self, declared: Collection[str]) -> "Case":
        """The same case, with the certified answer of the estimator that is declared, if any.

        Raises NoAnswerError if that estimator has none for these data.
        """
        name = next((name for name in declared if name in DECLARED_ESTIMATORS), None)
        if name is None or self.mistakes or not self.certificate:
            return self
        if name not in self._by_estimators:
            found = certificate_by(name, self.problem, self.parameters)
            self._by_estimators[name] = replace(self, certificate=found) if found else self
        return self._by_estimators[name]

    def expected(self, declared: Collection[str], tolerance: float) -> dict[str, Expected]:
        return self.held_to(declared).reference.expected(declared)

    def forced(
        self, declared: Collection[str], expected: Mapping[str, Expected]
    ) -> dict[str, Fraction]:
        """The error that conditioning forces on each quantity; for cov(p,q), on u(p) u(q)."""
        held = self.held_to(declared)
        found, reference = held.conditioning, held.reference
        chi_squared, is_scaled = Fraction(found.chi_squared), reference.factor(declared) != 1
        forced, spread = {"chi_squared": chi_squared, "dof": Fraction(0)}, {}
        of_scale = chi_squared / max(reference.dof, 1) * is_scaled
        forced |= forced_errors(held.problem, reference, found, expected, of_scale)
        for j, name in enumerate(self.parameters):
            u = expected[f"u({name})"].value
            more = Fraction(abs(found.variances[j])) * of_scale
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
        size = self.condition_number
        is_parameter = name in self.parameters or name in self.readings
        if self.mistakes:
            # A sum that has lost every digit spoils a ratio to it without bound.
            size = math.inf if size * size * EPS > 0.1 else size
        elif name == "chi_squared" or (self.problem.scale != "known" and not is_parameter):
            # Wrong parameters spoil chi-squared, and what is scaled by it, without bound.
            by_sum = self.conditioning.signal / (float(self.reference.chi_squared) ** 0.5 or 1)
            size = math.inf if has_wrong_parameters else max(size, by_sum)
        return 100 * size if size > 300 else 0

    def read(self, document: object) -> Answer:
        answer = read_answer(document, list(self.parameters) if self.certificate else "ab")
        for key, name, _, axis in USES:
            if name in self.input and isinstance(document, Mapping):
                count = len(getattr(self.problem, name).floats)
                for n, value in read_estimates(document, key, axis, count).items():
                    if value is not None and n.removeprefix("u_") in self.readings:
                        answer[n] = number(value, n)
        # To pass over one reading, such as a zero, is no matter of what a program offers.
        lacking = [name for name in self.validating if name not in answer]
        if self.tests_readings and 0 < len(lacking) < len(self.validating):
            raise UnreadableError(f"answered some readings, but gave no {', '.join(lacking)}")
        return answer

    @property
    def result_keys(self) -> dict[str, tuple[str, ...]]:
        """The keys that `read` looks at, each with those of its entries."""
        keys = ("parameters", "uncertainties", *COVARIANCES, "chi_squared", "dof")
        lists = {key: (axis, f"u_{axis}") for key, name, _, axis in USES if name in self.input}
        return dict([*((key, ()) for key in keys), *lists.items()])

    def near_misses(self, document: object) -> list[tuple[str, str]]:
        """Pairs of a key in a program's answer that is ignored, and the one it probably meant."""
        return near_misses(document, self.result_keys, self.parameters) if self.certificate else []

    @property
    def readings(self) -> list[str]:
        """The values that are asked of the readings: x(1), x(2), ... and y(1), y(2), ..."""
        return list(self.reference.readings) if self.input.keys() & READINGS else []

    @property
    def validating(self) -> list[str]:
        """The quantities of which one must pass, for the case to pass."""
        if self.tests_readings:
            return [name for name in self.readings if name.startswith("x")] or self.readings
        return [*self.parameters, *self.readings] if self.certificate else []

    @property
    def ungraded(self) -> list[str]:
        """The predictions that are asked for, but have no single answer in the certificate."""
        if "predict" not in self.input or not self.certificate:
            return []
        entries = enumerate(self.certificate["predictions"], 1)
        return [f"x({k})" for k, entry in entries if entry["x"] is None]

    @property
    def unvalidated(self) -> str:
        """The finding on an answer in which none of `validating` passes."""
        kinds = {"x": "a prediction", "y": "an evaluation"}
        what = kinds[self.validating[0][0]] if self.tests_readings else "a parameter"
        return f"reported nothing that validates {what}"

    @property
    def clause(self) -> str:
        """The standard and the clauses that the case tests; or the method, where there is none."""
        if self.certificate is None:
            return "Refusal of data that have no answer"
        return clause_of(self.problem, {name[0] for name in self.readings})

    def under(self, mistakes: Collection[str]) -> Mapping[str, float | Fraction]:
        """What a program with some of `mistakes` would report."""
        return {name: value for name, (value, _) in self.expected((), 0).items()}

    @property
    def columns(self) -> list[str]:
        """The quantities that the answer sheet asks for."""
        names = list(self.parameters if self.certificate else "ab")
        pairs = [f"cov({p},{q})" for p, q in combinations(names, 2)]
        used = [prefix + name for name in self.readings for prefix in ("", "u_")]
        return [*names, *(f"u({name})" for name in names), *pairs, "chi_squared", "dof", *used]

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
        labels |= {"tests_readings": True} if self.tests_readings else {}
        return labels | {"condition_numbers": numbers, "certificate": self.certificate}


def certified_case(problem: Problem, label: Label) -> Case:
    """Raises InputError unless the answer is proved: nothing else may judge a program."""
    certificate = certify(FitKind(problem))
    if certificate.status != "proved":
        reason = certificate.reason
        raise InputError(f"the answer to {label.name} is not proved: {reason}. Leave it out.")
    return Case(*label, protocol_input(problem), certificate.to_dict())

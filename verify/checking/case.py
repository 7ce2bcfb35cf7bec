"""One test case: what a program is given, and the certified answer."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.formats.certificate_file import stored_problem
from fitproof.numeric.arithmetic import EPS
from fitproof.numeric.conditioning import Conditioning, conditioning
from fitproof.numeric.problem import ESTIMATORS, LINE, Problem
from fitproof.numeric.validation import make_problem
from fitproof.verify.certify import certify
from fitproof.verify.checking.answers import sheet_columns

Input = dict[str, Any]


def _whole_matrix(problem: Problem) -> list[list[float]]:
    """Rounded once, so that short decimals stay short."""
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
    given: Input = {"x": problem.x.floats.tolist()} if problem.has_x else {}
    given["y"] = problem.y.floats.tolist()
    if problem.dense:
        given["cov"] = _whole_matrix(problem)
    else:
        given |= {
            n: v.floats.tolist() for n in ("u_x", "u_y", "cov_xy") if (v := getattr(problem, n))
        }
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
    """`factor` is the kind of difficulty, and `level` its size.

    Without a `certificate`, the data have no answer, and the right response is a refusal.
    """

    name: str
    suite: str
    factor: str
    level: float | None
    note: str
    input: Input
    certificate: Mapping[str, Any] | None

    @cached_property
    def problem(self) -> Problem:
        if self.certificate is None:
            raise InputError(f"the case {self.name} has no answer.")
        return stored_problem(self.certificate)

    @cached_property
    def plain(self) -> Problem:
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
    def columns(self) -> list[str]:
        """Of the answer sheet."""
        return sheet_columns(list(self.parameters) if self.certificate else "ab")

    @property
    def digest(self) -> str:
        """Tells whether two runs had the same case."""
        return hashlib.sha256(json.dumps(self.input, sort_keys=True).encode()).hexdigest()[:16]

    def to_dict(self) -> dict[str, Any]:
        numbers = {}
        if self.certificate:
            errors = zip(self.parameters.items(), self.conditioning.parameters, strict=True)
            numbers = {n: float(f"{e / EPS / abs(v):.3g}") if v else None for (n, v), e in errors}
            numbers["design matrix"] = float(f"{self.conditioning.design:.3g}")
        labels = {
            key: getattr(self, key) for key in ("name", "suite", "factor", "level", "note", "input")
        }
        return labels | {"condition_numbers": numbers, "certificate": self.certificate}


def certified_case(
    problem: Problem, name: str, suite: str, factor: str, level: float | None = None, note: str = ""
) -> Case:
    """Raises InputError unless the answer is proved: nothing else may judge a program."""
    certificate = certify(problem)
    if certificate.status != "proved":
        raise InputError(f"the answer to {name} is not proved: {certificate.reason}. Leave it out.")
    return Case(name, suite, factor, level, note, protocol_input(problem), certificate.to_dict())

"""Takes apart the uncertainty of a predicted x or an evaluated y (ISO/TS 28037 clause 11).

With c_0 the sensitivity to the reading, c_j those to the parameters, and V their covariance,

    u^2 = (c_0 u_0)^2 + sum c_j^2 V_jj + 2 sum_{j<k} c_j c_k V_jk.

The first term is the reading's, and the other two are the calibration's. A hypothesis drops or
changes some of them.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from fitproof.verify.software.diagnosis.evidence import Finding, Hypothesis, cover, shortest
from fitproof.verify.software.diagnosis.mistakes import Cause
from fitproof.verify.software.diagnosis.recomputing import Values, attempt
from fitproof.verify.software.diagnosis.relations import best_known
from fitproof.verify.software.diagnosis.study import Study


class Budget(NamedTuple):
    """`of_parameters` are the c_j^2 V_jj, and `s` is the residual standard deviation."""

    c_0: float
    u_0: float
    calibration: float
    of_parameters: dict[str, float]
    with_correlations: float
    s: float

    @property
    def reading(self) -> float:
        return (self.c_0 * self.u_0) ** 2

    @property
    def variances(self) -> float:
        return sum(self.of_parameters.values())

    @property
    def cross(self) -> float:
        return self.calibration - self.variances


Term = Callable[[Budget], float]


def _budget(study: Study, name: str) -> Budget:
    given, usual, names = study.trial.case.input, study.usual, study.problem.names
    key, value = "predict" if name.startswith("u_x") else "evaluate", usual[name[2:]]
    row = int(name[4:-1]) - 1
    reading, u_0 = given[key][row], given[f"u_{key}"][row] if f"u_{key}" in given else 0
    x, y = (value, reading) if key == "predict" else (reading, value)
    theta = np.array([usual[p] for p in names])
    point = study.curve.curve.through(theta, np.array([x]), np.array([y]))
    slope, c = float(point.column("slope")[0]), point.columns("jacobian")[0]
    c_0, c = (1 / slope, -c / slope) if key == "predict" else (slope, c)
    u = np.array([usual[f"u({p})"] for p in names])
    r = np.array([[usual[f"cov({p},{q})"] for q in names] for p in names]) / np.outer(u, u)
    return Budget(
        c_0=c_0,
        u_0=u_0,
        # The sum of its terms would cancel, far from the origin.
        calibration=usual[name] ** 2 - (c_0 * u_0) ** 2,
        of_parameters=dict(zip(names, ((c * u) ** 2).tolist(), strict=True)),
        with_correlations=float(c @ r @ c - c @ c),
        s=math.sqrt(study.under()["chi_squared"] / max(usual["dof"], 1)),
    )


def _of_reading(u: str) -> Iterator[tuple[Cause, Term]]:
    def cause(name: str, text: str) -> Cause:
        return Cause(name, f"In {u}, the reading's uncertainty {text}.")

    yield cause("reading-term-missing", "is left out"), lambda b: 0
    yield cause("sensitivity-missing", "is not converted by the slope"), lambda b: b.u_0**2
    text = "is converted by the reciprocal of the right factor"
    yield cause("sensitivity-missing", text), lambda b: (b.u_0 / b.c_0) ** 2
    yield cause("term-factor", "is not squared"), lambda b: b.c_0**2 * b.u_0
    text = "is scaled by sqrt(chi-squared / dof)"
    yield cause("term-factor", text), lambda b: b.reading * b.s**2
    text = "is replaced by the residual standard deviation"
    yield cause("term-factor", text), lambda b: (b.c_0 * b.s) ** 2


def _of_calibration(u: str, parameters: Sequence[str]) -> Iterator[tuple[Cause, Term]]:
    def cause(name: str, text: str) -> Cause:
        return Cause(name, f"In {u}, {text}.")

    def cross_times(text: str, factor: float) -> tuple[Cause, Term]:
        term = cause("covariance-term-wrong", f"the covariance term {text}")
        return term, lambda b: b.calibration + (factor - 1) * b.cross

    def of_one(p: str) -> Iterator[tuple[Cause, Term]]:
        name = "parameter-term-missing"
        yield cause(name, f"u({p}) is left out"), lambda b: b.calibration - b.of_parameters[p]
        text = f"only u({p}) stands for the calibration's uncertainty"
        yield cause(name, text), lambda b: b.of_parameters[p]

    text = "the calibration's uncertainty is left out: only the reading's is propagated"
    yield cause("calibration-term-missing", text), lambda b: 0
    text = "the covariance of the parameters is left out"
    yield cause("covariance-term-missing", text), lambda b: b.variances
    yield cross_times("has the wrong sign", -1)
    yield cross_times("lacks its factor 2", 0.5)
    yield cross_times("has the wrong sign, and lacks its factor 2", -0.5)
    yield cross_times("is counted twice", 2)
    text = "the covariance term is taken as positive"
    yield cause("covariance-term-wrong", text), lambda b: b.variances + abs(b.cross)
    text = "the correlation coefficient stands for the covariance"
    yield cause("covariance-term-wrong", text), lambda b: b.variances + b.with_correlations
    for parameter in parameters:
        yield from of_one(parameter)


def _of_whole(u: str) -> Iterator[tuple[Cause, Term]]:
    def added(*variances: float) -> float:
        return sum(math.sqrt(max(v, 0)) for v in variances) ** 2

    text = f"In {u}, the contributions of {{}} are added, and not their squares."
    yield (
        Cause("contributions-added", text.format("the reading and the calibration")),
        lambda b: added(b.reading, b.calibration),
    )
    yield (
        Cause("contributions-added", text.format("the reading and each parameter")),
        lambda b: added(b.reading, *b.of_parameters.values()),
    )
    yield (
        Cause("sensitivity-missing", f"{u} is not converted by the slope, and has the wrong unit."),
        lambda b: (b.reading + b.calibration) / b.c_0**2,
    )
    yield (
        Cause("other-quantity", f"{u} is just the uncertainty of the reading, in its own unit."),
        lambda b: b.u_0**2,
    )


def _findings(studies: Sequence[Study], kind: str) -> list[Finding]:
    u, budget = f"u({kind[-1]})", cache(_budget)

    def part(study: Study) -> list[str]:
        return study.left(kind)

    def hypothesis(*changes: tuple[Cause | None, Term], spent: int = 0) -> Hypothesis:
        """Its variance is the sum of these terms."""

        def predict(study: Study, names: Sequence[str]) -> Values | None:
            try:
                sums = {n: sum(term(budget(study, n)) for _, term in changes) for n in names}
            except LookupError:
                return None
            # Programs take the size of a sum that a wrong term has made negative.
            return {name: math.sqrt(abs(value)) for name, value in sums.items()}

        return Hypothesis(tuple(cause for cause, _ in changes if cause), predict, spent=spent)

    def with_factor(study: Study, name: str, what: str, term: Term, rest: Term) -> Hypothesis:
        given, size = study.answer[name], term(budget(study, name))
        square = (given**2 - rest(budget(study, name))) / size
        error = 2 * given * study.margins(name, given)[0] / size
        # A factor that may be zero is a missing term, and has no root here.
        k, digits = shortest(math.sqrt(square), error / 2 / math.sqrt(square - error))
        cause = Cause("term-factor", f"In {u}, the {what}'s uncertainty counts {k:.15g} times.")
        return hypothesis((cause, lambda b: k * k * term(b)), (None, rest), spent=digits)

    if not (best := best_known(studies, part)):
        return []
    reading: tuple[None, Term] = None, lambda b: b.reading
    calibration: tuple[None, Term] = None, lambda b: b.calibration
    of_calibration = list(_of_calibration(u, best[0][0].problem.names))
    hypotheses = [hypothesis(change) for change in _of_whole(u)]
    hypotheses += [hypothesis(change, calibration) for change in _of_reading(u)]
    hypotheses += [hypothesis(reading, change) for change in of_calibration]
    # With neither term, u is zero, which is a relation of its own.
    hypotheses += [hypothesis(one, other) for one in _of_reading(u) for other in of_calibration[1:]]
    for what, term, rest in (
        ("reading", reading, calibration),
        ("calibration", calibration, reading),
    ):
        for study, name in best_known(studies, lambda s: [n for n in part(s) if _has_both(s, n)]):
            with attempt():
                hypotheses.append(with_factor(study, name, what, term[1], rest[1]))
    return cover(studies, part, hypotheses)


def _has_both(study: Study, name: str) -> bool:
    """Whether the reading and the calibration each make up a fair share of the variance."""
    with attempt():
        budget = _budget(study, name)
        return 1e-3 < budget.reading / budget.calibration < 1e3
    return False


def wrong_budgets(studies: Sequence[Study]) -> list[Finding]:
    # Other predictors would need their values at the readings.
    usable = [study for study in studies if study.base and not study.problem.columns]
    return [*_findings(usable, "u_x"), *_findings(usable, "u_y")]

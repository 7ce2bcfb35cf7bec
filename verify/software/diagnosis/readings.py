"""Wrong ways to read a right calibration: x(k) from a reading of y, or y(k) from one of x."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.polynomial import Polynomial

from fitproof.numeric.numbers.arithmetic import Array
from fitproof.verify.software.diagnosis import forms, formulae, weightings
from fitproof.verify.software.diagnosis.evidence import Finding, Hypothesis, cover, relation
from fitproof.verify.software.diagnosis.mistakes import Cause
from fitproof.verify.software.diagnosis.recomputing import attempt
from fitproof.verify.software.diagnosis.study import Study, row_of

# From the intercept, the slope and the reading.
_OF_LINES: dict[str, Callable[[float, float, float], float]] = {
    "({} - a) / b": lambda a, b, v: (v - a) / b,
    "({} + a) / b": lambda a, b, v: (v + a) / b,
    "{} / b": lambda a, b, v: v / b,
    "{} / b - a": lambda a, b, v: v / b - a,
    "{} - a / b": lambda a, b, v: v - a / b,
    "{} - a": lambda a, b, v: v - a,
    "({} - a) b": lambda a, b, v: (v - a) * b,
    "({} + a) b": lambda a, b, v: (v + a) * b,
    "a + b {}": lambda a, b, v: a + b * v,
    "a + {} / b": lambda a, b, v: a + v / b,
    "b {}": lambda a, b, v: b * v,
    "b {} - a": lambda a, b, v: b * v - a,
}
# From all the readings, and the calibration's values on their axis and on the other.
_READINGS: dict[str, Callable[[Array, Array, Array], Array]] = {
    "the first reading": lambda v, own, other: v[0] + 0 * v,
    "the last reading": lambda v, own, other: v[-1] + 0 * v,
    "the mean of the readings": lambda v, own, other: v.mean() + 0 * v,
    "the readings in reverse order": lambda v, own, other: v[::-1],
    "the readings in rising order": lambda v, own, other: np.sort(v),
    "the reading before its own": lambda v, own, other: np.roll(v, 1),
    "the reading after its own": lambda v, own, other: np.roll(v, -1),
    "the reading without its sign": lambda v, own, other: abs(v),
    "the reading less that of the lowest standard": lambda v, own, other: v - own[other.argmin()],
}
_ENDS: dict[str, Callable[[Array], tuple[float, float]]] = {
    "outside": lambda v: (v.min(), v.max()),
    "below": lambda v: (v.min(), math.inf),
    "above": lambda v: (-math.inf, v.max()),
}
_OTHER = {"x": "y", "y": "x"}


def _axes(study: Study, name: str) -> tuple[Array, Array]:
    """The calibration's values on the axis of the reading, and on that of the result."""
    x, y = study.problem.x.floats, study.problem.y.floats
    return (y, x) if name[0] == "x" else (x, y)


def _of_lines(subject: str, kind: str) -> Iterator[Hypothesis]:
    def formula(text: str, study: Study, name: str) -> float:
        a, b = (study.usual[parameter] for parameter in study.problem.line or ())
        return _OF_LINES[text](a, b, study.reading(name))

    for text in _OF_LINES:
        sentence = f"{subject} is found as {text.format(_OTHER[kind])}"
        yield relation("wrong-inversion", sentence, partial(formula, text))


def _of_polynomials(subject: str, kind: str) -> Iterator[Hypothesis]:
    def kept(terms: slice, study: Study, name: str) -> float:
        chosen = range(len(study.polynomial()))[terms]
        values = {p: study.usual[p] * (k in chosen) for k, p in enumerate(study.coefficients)}
        return study.read_off(values, name)

    def root(study: Study, name: str) -> float:
        roots = (study.polynomial() - study.reading(name)).roots().real
        return float(roots[np.argmin(abs(roots - study.answer[name]))])

    def newton(steps: int, study: Study, name: str) -> float:
        miss = study.polynomial() - study.reading(name)
        x = 0.0
        for _ in range(steps + 1):
            x -= float(miss(x) / miss.deriv()(x))
        return x

    def forward(study: Study, name: str) -> float:
        return float(study.polynomial()(study.reading(name)))

    for text, terms in {
        "the constant and the linear term": slice(2),
        "the terms up to the square": slice(3),
        "the terms below the highest": slice(-1),
        "the terms after the constant": slice(1, None),
    }.items():
        yield relation("wrong-inversion", f"{subject} uses only {text}", partial(kept, terms))
    if kind == "x":
        text = "A predicted x is another root of the polynomial than that in the calibrated range"
        yield relation("wrong-root", text, root, spent=1)
        yield relation(
            "wrong-inversion", f"{subject} is the polynomial at y, not its root", forward
        )
        for steps in (1, 2, 3):
            text = f"{subject} stops at Newton's step {steps} from the linear terms' root"
            yield relation("wrong-inversion", text, partial(newton, steps))


def _without_the_fit(subject: str) -> Iterator[Hypothesis]:
    def between(study: Study, name: str) -> float:
        """Beyond the ends, programs either stay at the last point, or go on straight."""
        given, wanted = (v[np.argsort(_axes(study, name)[0])] for v in _axes(study, name))
        reading = study.reading(name)
        k = int(np.clip(np.searchsorted(given, reading), 1, len(given) - 1))
        rate = (wanted[k] - wanted[k - 1]) / (given[k] - given[k - 1])
        both = float(np.interp(reading, given, wanted)), wanted[k] + rate * (reading - given[k])
        return float(min(both, key=lambda value: abs(value - study.answer[name])))

    def nearest(study: Study, name: str) -> float:
        given, wanted = _axes(study, name)
        return float(wanted[np.argmin(abs(given - study.reading(name)))])

    def by_one(row: Callable[[Array], int], study: Study, name: str) -> float:
        (given, wanted), k = _axes(study, name), row(study.problem.x.floats)
        return float(study.reading(name) * wanted[k] / given[k])

    name = "fit-not-used"
    yield relation(name, f"{subject} is interpolated between the two nearest points", between)
    yield relation(name, f"{subject} is that of the nearest point", nearest)
    for text, row in {"highest": np.argmax, "lowest": np.argmin}.items():
        yield relation(name, f"{subject} is scaled from the {text} standard", partial(by_one, row))


def _altered(subject: str, kind: str) -> Iterator[Hypothesis]:
    """The right formula with other readings or coefficients; or its result, altered."""

    def other_readings(text: str, study: Study, name: str) -> float:
        readings = _READINGS[text](study.readings(name)[0], *_axes(study, name))
        return study.read_off(study.usual, name, float(readings[row_of(name)]))

    def short_coefficients(short: Callable[[float], float], study: Study, name: str) -> float:
        return study.read_off({p: short(study.usual[p]) for p in study.problem.names}, name)

    def short_reading(short: Callable[[float], float], study: Study, name: str) -> float:
        return study.read_off(study.usual, name, short(study.reading(name)))

    def reversed_coefficients(study: Study, name: str) -> float:
        names = study.problem.names
        values = {p: study.usual[q] for p, q in zip(names, names[::-1], strict=True)}
        return study.read_off(values, name)

    def clipped(ends: Callable[[Array], tuple[float, float]], study: Study, name: str) -> float:
        return float(np.clip(study.usual[name], *ends(_axes(study, name)[1])))

    for text in _READINGS:
        sentence = f"{subject} is found from {text}"
        yield relation("wrong-reading", sentence, partial(other_readings, text))
    for digits, short in formulae.roundings():
        text = f"{subject} is found from parameters that are rounded to {digits}"
        yield relation("rounded-intermediate", text, partial(short_coefficients, short))
        text = f"{subject} is found from a reading that is rounded to {digits}"
        yield relation("rounded-input", text, partial(short_reading, short))
    text = f"{subject} is found with the parameters in reverse order"
    yield relation("quantities-exchanged", text, reversed_coefficients)
    text = f"A negative {kind} is given as 0"
    yield relation("clipped", text, partial(clipped, lambda v: (0, math.inf)))
    for side, ends in _ENDS.items():
        text = f"A value of {kind} {side} the calibrated range is given as the end of that range"
        yield relation("clipped", text, partial(clipped, ends))


def _from_other_fits(subject: str) -> Iterator[Hypothesis]:
    def inverse_curve(is_weighted: bool, study: Study, name: str) -> float:
        (given, wanted), degree = _axes(study, name), study.polynomial().degree()
        u = study.problem.u_y.floats if is_weighted and study.problem.u_y else given**0
        fitted = Polynomial.fit(given, wanted, degree, w=1 / u)
        return float(fitted(study.reading(name))) if name[0] == "x" else math.nan

    for is_weighted in (False, True):
        text = f"{subject} is from a{' weighted' * is_weighted} polynomial of x in y, fitted anew"
        yield relation("x-on-y", text, partial(inverse_curve, is_weighted))
    for fit in (*forms.inverse_regressions(), *forms.simpler_lines(), *weightings.common()):
        (name, text), *_ = fit.causes
        cause = Cause(name, f"{subject} comes from a fit of its own. {text}")
        yield replace(fit, causes=(cause,), is_loose=False, solve=None)


def wrong_readings(studies: Sequence[Study], kind: str) -> list[Finding]:
    """`kind` is "x" or "y"."""
    subject = "Each predicted x" if kind == "x" else "Each evaluated y"
    hypotheses = [
        *_of_lines(subject, kind),
        *_of_polynomials(subject, kind),
        *_without_the_fit(subject),
        *_altered(subject, kind),
        *_from_other_fits(subject),
    ]
    return cover(studies, lambda study: study.left(kind), hypotheses, probes=3)


def mark_what_the_parameters_spoil(studies: Sequence[Study]) -> None:
    """A value that is rightly read off wrong parameters is no second fault."""
    for study in studies:
        if study.failed.isdisjoint(study.of_kind("parameter")):
            continue
        for name in study.wrong(study.of_kind("x", "y")):
            with attempt():
                if study.is_near(name, study.read_off(study.own, name)):
                    study.explained.add(name)

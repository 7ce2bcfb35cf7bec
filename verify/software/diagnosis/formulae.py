"""Lines from a wrong formula, as in a sheet that was built by hand.

The right line goes through the weighted means x0 and y0, and with g = x - x0 and h = y - y0,

    Sxx = sum w g^2,   b = sum w g h / Sxx,   a = y0 - b x0.

With s^2 the scale of the covariance, and S the sum of the weights,

    u^2(b) = s^2 / Sxx,   u^2(a) = s^2 (1 / S + x0^2 / Sxx),   cov(a,b) = -x0 u^2(b).
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from fitproof.numeric.numbers.arithmetic import Array
from fitproof.verify.software.diagnosis.evidence import (
    Finding,
    Hypothesis,
    cover,
    fitting,
    relation,
)
from fitproof.verify.software.diagnosis.mistakes import Cause
from fitproof.verify.software.diagnosis.recomputing import Solved, attempt
from fitproof.verify.software.diagnosis.study import Study, inside

# The intercept and the slope.
Line = tuple[float, float]


@dataclass(frozen=True)
class Sheet:
    """The columns of a line with independent points, and its slope. `w` are effective weights."""

    x: Array
    y: Array
    w: Array
    b: float

    @staticmethod
    def of(study: Study, b: float | None = None) -> "Sheet | None":
        problem = study.problem
        if not problem.line or problem.dense:
            return None
        b = study.right[problem.line[1]] if b is None else b
        u_y = problem.u_y.floats if problem.u_y else np.ones(problem.points)
        variances = u_y**2 + (b * problem.standard_uncertainties("x")) ** 2
        variances -= 2 * b * problem.cov_xy.floats if problem.cov_xy else 0
        return Sheet(problem.x.floats, problem.y.floats, 1 / variances, b)

    @property
    def x0(self) -> float:
        return float(np.average(self.x, weights=self.w))

    @property
    def y0(self) -> float:
        return float(np.average(self.y, weights=self.w))

    @property
    def s_xx(self) -> float:
        return float(self.w @ (self.x - self.x0) ** 2)

    def about(self, x0: float, y0: float, w: Array) -> Line:
        """The least-squares line through a given point."""
        g, h = self.x - x0, self.y - y0
        b = float((w * g) @ h / ((w * g) @ g))
        return y0 - b * x0, b

    def plain(self) -> Line:
        return self.about(self.x.mean(), self.y.mean(), self.w**0)

    def turned(self) -> Line:
        return Sheet(self.y, self.x, self.w, 1 / self.b).about(self.y0, self.x0, self.w)

    def through_means(self, b: float) -> Line:
        return self.y.mean() - b * self.x.mean(), b


def _count_for_weights(s: Sheet) -> Line:
    m, s_x, s_y = len(s.x), s.w @ s.x, s.w @ s.y
    return s.about(s_x / m, s_y / m, s.w)


def _count_in_the_sums(s: Sheet) -> Line:
    m, s_x, s_y = len(s.x), s.w @ s.x, s.w @ s.y
    b = (m * s.w @ (s.x * s.y) - s_x * s_y) / (m * s.w @ s.x**2 - s_x**2)
    return (s_y - b * s_x) / m, b


def _median_slope(s: Sheet) -> float:
    i, j = np.triu_indices(min(len(s.x), 1000), 1)
    run, rise = s.x[j] - s.x[i], s.y[j] - s.y[i]
    return float(np.median(rise[run != 0] / run[run != 0]))


def _theil_sen(s: Sheet) -> Line:
    b = _median_slope(s)
    return float(np.median(s.y) - b * np.median(s.x)), b


_FORMULAE: dict[str, dict[str, Callable[[Sheet], Line]]] = {
    "weights-partly-used": {
        "The sums are weighted, but the means of x and y are not": lambda s: s.about(
            s.x.mean(), s.y.mean(), s.w
        ),
        "The means of x and y are weighted, but the sums are not": lambda s: s.about(
            s.x0, s.y0, s.w**0
        ),
        "The intercept comes from unweighted means": lambda s: s.through_means(s.b),
        "The slope is unweighted, and only the intercept is weighted": lambda s: (
            s.y0 - s.plain()[1] * s.x0,
            s.plain()[1],
        ),
        "x and y are divided by u(y), but the column of ones is not": lambda s: Sheet(
            s.x * s.w**0.5, s.y * s.w**0.5, s.w, s.b
        ).plain(),
        "The weighted means are divided by the number of points": _count_for_weights,
        "The number of points stands for the sum of the weights": _count_in_the_sums,
    },
    "intercept-forced": {
        "The intercept is forced to 0, and the fit is unweighted": lambda s: s.about(
            0, 0, s.w**0 if np.ptp(s.w) else s.w * np.nan
        ),
        "The intercept is forced to 0, and the slope is the mean of y / x": lambda s: (
            0,
            np.mean(s.y[s.x != 0] / s.x[s.x != 0]),
        ),
        "The intercept is forced to 0, and the slope is sum y / sum x": lambda s: (
            0,
            s.y.sum() / s.x.sum(),
        ),
        "The intercept is forced to 0, and the slope is y / x at the largest x": lambda s: (
            0,
            s.y[s.x.argmax()] / s.x.max(),
        ),
        "The intercept is forced to the y of the first point": lambda s: s.about(0, s.y[0], s.w),
    },
    "x-y-exchanged": {
        "x and y are exchanged in the intercept alone": lambda s: (s.turned()[0], s.b),
        "x and y are exchanged in the slope alone": lambda s: (s.y0 - s.b * s.x0, s.turned()[1]),
        "x and y are exchanged in the slope, and the intercept comes from that": lambda s: (
            s.y0 - s.turned()[1] * s.x0,
            s.turned()[1],
        ),
    },
    "wrong-formula": {
        "The intercept is y0 + b x0, with the wrong sign": lambda s: (s.y0 + s.b * s.x0, s.b),
        "The intercept is x0 - b y0, with the means exchanged": lambda s: (s.x0 - s.b * s.y0, s.b),
        "The intercept is that on the x axis, -a / b": lambda s: (s.x0 - s.y0 / s.b, s.b),
        "The intercept makes the line meet the first point": lambda s: (s.y[0] - s.b * s.x[0], s.b),
        "The slope comes from sums that are not centred": lambda s: (
            s.y0 - s.about(0, 0, s.w)[1] * s.x0,
            s.about(0, 0, s.w)[1],
        ),
    },
    "other-estimator": {
        "The slope is s(y) / s(x), as in geometric mean regression": lambda s: s.through_means(
            np.sign(s.b) * s.y.std() / s.x.std()
        ),
        "The slope is the mean of those between neighbouring points": lambda s: s.through_means(
            float(np.mean(np.diff(s.y) / np.diff(s.x)))
        ),
        "The slope is the median of those between pairs of points (Theil-Sen)": _theil_sen,
    },
}


def roundings() -> Iterator[tuple[str, Callable[[float], float]]]:
    """The ways in which a number is shortened when it is copied."""

    def shortened(form: str, value: float) -> float:
        return float(format(value, form))

    for n in range(1, 9):
        yield f"{n} decimal{'s' * (n > 1)}", partial(shortened, f".{n}f")
        yield f"{n + 1} significant digits", partial(shortened, f".{n + 1}g")


def _line(cause: Cause, formula: Callable[[Sheet], Line]) -> Hypothesis:
    def solve(study: Study) -> Solved | None:
        sheet, names = Sheet.of(study), study.problem.line or ("",)
        # These are told from a forced intercept, and from each other, by the intercept.
        if not sheet or (
            cause.name in ("wrong-formula", "x-y-exchanged") and names[0] not in study.answer
        ):
            return None
        return Solved(dict(zip(names, formula(sheet), strict=True)))

    return fitting(cause, solve)


def wrong_formulae() -> Iterator[Hypothesis]:
    for name, formulae in _FORMULAE.items():
        yield from (_line(Cause(name, f"{text}."), formula) for text, formula in formulae.items())


def rounded_steps() -> Iterator[Hypothesis]:
    def with_rounding(digits: str, short: Callable[[float], float]) -> Iterator[Hypothesis]:
        text = f"The intercept comes from a slope that is rounded to {digits}."
        yield _line(Cause("rounded-intermediate", text), lambda s: (s.y0 - short(s.b) * s.x0, s.b))
        text = f"The slope is rounded to {digits}, and the intercept comes from that."
        yield _line(
            Cause("rounded-intermediate", text), lambda s: (s.y0 - short(s.b) * s.x0, short(s.b))
        )
        text = f"The means of x and y are rounded to {digits} before they are used."
        yield _line(
            Cause("rounded-intermediate", text), lambda s: s.about(short(s.x0), short(s.y0), s.w)
        )

    return (hypothesis for rounding in roundings() for hypothesis in with_rounding(*rounding))


# Figures of a sheet that a slip may leave in a product, or take out of it.
_FACTORS: dict[str, Callable[[Sheet], float]] = {
    "Sxx": lambda s: s.s_xx,
    "the mean x": lambda s: abs(s.x0),
    "the slope": lambda s: abs(s.b),
    "the sum of the weights": lambda s: s.w.sum() if np.ptp(s.w) else np.nan,
    "the variance of x": lambda s: s.x.var(ddof=1),
    "Sxx over the uncentred sum of x^2": lambda s: s.s_xx / (s.w @ s.x**2),
}
_POWERS = {0.5: "times the root of", -0.5: "over the root of", 1: "times", -1: "over"}
# What may stand for the two terms of u^2(a) / s^2. The first of each is the right one.
_LEVELS: dict[str, Callable[[Sheet], float]] = {
    "1 / S": lambda s: 1 / s.w.sum(),
    "1": lambda s: 1,
    "1 + 1 / S": lambda s: 1 + 1 / s.w.sum(),
    "1 / (S - 1)": lambda s: 1 / (s.w.sum() - 1),
    "1 / (S - 2)": lambda s: 1 / (s.w.sum() - 2),
    "0": lambda s: 0,
}
_LEVERS: dict[str, Callable[[Sheet], float]] = {
    "+ x0^2 / Sxx": lambda s: s.x0**2 / s.s_xx,
    "- x0^2 / Sxx": lambda s: -(s.x0**2) / s.s_xx,
    "+ x0 / Sxx": lambda s: s.x0 / s.s_xx,
    "+ 1 / Sxx": lambda s: 1 / s.s_xx,
    "+ y0^2 / Sxx": lambda s: s.y0**2 / s.s_xx,
    "+ x0^2 / Sxx^2": lambda s: (s.x0 / s.s_xx) ** 2,
    "+ x0^2 / sum x^2": lambda s: s.x0**2 / (s.w @ s.x**2),
    "+ sum x^2 / Sxx": lambda s: s.w @ s.x**2 / s.s_xx,
}


def _wrong_spread(subject: str, is_of_intercept: bool) -> Iterator[Hypothesis]:
    def sheet_of(study: Study) -> Sheet:
        if not study.problem.exact_x or not (sheet := Sheet.of(study)):
            raise LookupError
        return sheet

    def times(factor: str, power: float, study: Study, name: str) -> float:
        size = _FACTORS[factor](sheet_of(study)) if factor in _FACTORS else study.usual[factor]
        return float(study.usual[name] * size**power)

    def of_terms(level: str, lever: str, study: Study, name: str) -> float:
        sheet = sheet_of(study)
        right = 1 / sheet.w.sum() + sheet.x0**2 / sheet.s_xx
        share = (_LEVELS[level](sheet) + _LEVERS[lever](sheet)) / right
        return float(study.usual[name] * abs(share) ** 0.5)

    for factor, (power, words) in product([*_FACTORS, "u(a)", "u(b)"], _POWERS.items()):
        text = f"{subject} is the right value {words} {factor}"
        yield relation("wrong-formula", text, partial(times, factor, power), spent=1)
    for level, lever in list(product(_LEVELS, _LEVERS))[1:] if is_of_intercept else ():
        text = f"{subject} has {level} {lever} under its root, in place of 1 / S + x0^2 / Sxx"
        text += ", where S is the number of points or the sum of the weights, and x0 the mean x"
        yield relation("wrong-formula", text, partial(of_terms, level, lever), spent=1)


def wrong_spreads(studies: Sequence[Study]) -> list[Finding]:
    """Slips in the formulae for the uncertainties of a line that is right."""

    def of(names: Sequence[str]) -> list[Finding]:
        def part(study: Study) -> list[str]:
            return [name for name in study.left("u", "cov") if name in names]

        return cover(lines, part, _wrong_spread(names[0], names[0] == "u(a)"), probes=3)

    lines = [s for s in studies if s.base is s.reference and s.problem.line == ("a", "b")]
    findings = [*of(["u(b)"]), *of(["u(a)"]), *of(["cov(a,b)", "cov(b,a)"])]
    for study in (study for finding in findings for study in finding.studies):
        for name in study.of_kind("variance"):
            u = f"u({inside(name)[0]})"
            if u in study.explained and study.is_near(name, study.own[u] ** 2):
                study.explained.add(name)
    return findings


def _given_the_parameters(study: Study) -> dict[str, float]:
    """What right formulae make of the program's own slope, and then of its own intercept."""
    p, q = study.problem.line or ("", "")
    if q not in study.explained or not (sheet := Sheet.of(study, study.answer.get(q))):
        return {}
    found = {p: sheet.y0 - sheet.b * sheet.x0}
    a, b = study.answer.get(p, found[p]), sheet.b
    found["chi_squared"] = float(sheet.w @ (sheet.y - a - b * sheet.x) ** 2)
    if study.problem.scale != "known":
        scale = found["chi_squared"] / study.right["chi_squared"]
        found |= {n: study.right[n] * scale**0.5 for n in study.of_kind("u")}
        found |= {n: study.right[n] * scale for n in study.of_kind("variance", "cov")}
    return found


def mark_what_the_slope_spoils(studies: Sequence[Study]) -> None:
    """A wrong slope whose fault is known needs no second diagnosis for what is found from it."""
    for study in studies:
        with attempt():
            for name, value in _given_the_parameters(study).items():
                if name in study.answer and study.is_near(name, value):
                    study.explained.add(name)

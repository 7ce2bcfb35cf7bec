"""Infers how a wrong quantity is related to the right one: by a sign, a power, a factor, and so on.

A number in a relation is taken from the case that fixes it best, and must then hold in the others.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product
from statistics import fmean

from scipy.special import stdtrit

from fitproof.verify.software.diagnosis.evidence import (
    Finding,
    Hypothesis,
    Part,
    cover,
    relation,
    shortest,
    stated,
)
from fitproof.verify.software.diagnosis.recomputing import attempt
from fitproof.verify.software.diagnosis.study import Study
from fitproof.verify.software.diagnosis.substitutes import in_its_place, substitutes

Factor = Callable[[Study], float]

_MOST_ALONE = 12
_SUBJECTS = {
    "parameter": "Each parameter",
    "u": "The uncertainty of each parameter",
    "variance": "Each variance in the covariance matrix",
    "cov": "Each covariance",
    "x": "Each predicted x",
    "y": "Each evaluated y",
    "u_x": "The uncertainty of each predicted x",
    "u_y": "The uncertainty of each evaluated y",
}
_UNCERTAINTIES = ("u", "u_x", "u_y", "u_mean", "standard_deviation")
_READ_OFF = ("x", "y", "u_x", "u_y")
# A quantity of each kind goes with this power of the variances of the data.
_POWERS = {"u": 0.5, "variance": 1, "cov": 1, "chi_squared": -1}
_FUNCTIONS: list[tuple[str, str, Callable[[float], float]]] = [
    ("zero", "is given as 0", lambda v: 0),
    ("sign", "has the wrong sign", lambda v: -v),
    ("sign", "has lost its sign", abs),
    ("square", "is the square of the right value", lambda v: v * v),
    ("square-root", "is the square root of the right value", lambda v: math.sqrt(abs(v))),
    ("reciprocal", "is the reciprocal of the right value", lambda v: 1 / v),
]
_COVERAGE = {2: ", as for an expanded uncertainty with k = 2", 1.96: ", as for a 95 % interval"}
# Factors that are no short decimals, but so usual that one case shows them.
_CONSTANTS = {
    "sqrt(2)": 2**0.5,
    "sqrt(3)": 3**0.5,
    "sqrt(6)": 6**0.5,
    "ln(2)": math.log(2),
    "ln(10)": math.log(10),
    "2 sqrt(ln(2))": 2 * math.log(2) ** 0.5,
    "2 pi": math.tau,
}
_UNITS = {100: ", as in percent", 0.01: ", as if it were read as a percentage"}


def _times(name: str, text: str, factor: Factor, power: float = 1, spent: float = 0) -> Hypothesis:
    def formula(study: Study, quantity: str) -> float:
        return study.usual[quantity] * math.pow(factor(study), power)

    # A long number that is taken from one case is borne out only by another.
    return relation(name, text, formula, spent, least_cases=1 + (spent > 2))


def best_known(studies: Sequence[Study], part: Part) -> list[tuple[Study, str]]:
    """The wrong number with the most digits, among the well-conditioned cases if there are any."""

    def digits(entry: tuple[Study, str]) -> tuple[bool, float]:
        study, name = entry
        value = study.usual[name]
        return not study.trial.case.difficulty[0], abs(value) / study.margins(name, value)[0]

    wrong = [(study, name) for study in studies for name in study.wrong(part(study))]
    return sorted(wrong, key=digits)[-1:]


def _ratio(study: Study, name: str) -> tuple[float, float]:
    """Of the answer to the right value; and the error of that."""
    given, usual = study.answer[name], study.usual[name]
    return given / usual, study.margins(name, given)[0] / abs(usual)


def _constants(subject: str, kind: str, study: Study, name: str) -> Iterator[Hypothesis]:
    given, usual = study.answer[name], study.usual[name]
    if not given:
        return
    error = study.margins(name, given)[0]
    value, digits = shortest(given, error)
    text = f"{subject} is {value:.15g} whatever the data"
    # Ones on the diagonal are those of a correlation matrix.
    if (kind, value) != ("variance", 1):
        yield relation("constant-answer", text, lambda s, n: value, digits, least_cases=3)
    offset, digits = shortest(given - usual, error)
    text = f"{subject} is {abs(offset):.15g} too {'large' if offset > 0 else 'small'}"
    label, cases = ("dof-offset", 1) if kind == "dof" else ("constant-offset", 3)
    yield relation(label, text, lambda s, n: s.usual[n] + offset, digits, cases)
    if kind == "dof" or not usual:
        return
    ratio, error = _ratio(study, name)
    (factor, digits), (divisor, fewer) = (
        shortest(ratio, error),
        shortest(1 / ratio, error / ratio**2),
    )
    text = f"{factor:.15g} times the right value"
    named = {f"{words} times the right value": k for words, k in _CONSTANTS.items()}
    named |= {f"the right value over {words}": 1 / k for words, k in _CONSTANTS.items()}
    if digits > 3 and (near := [t for t, k in named.items() if abs(k - ratio) <= error]):
        factor, digits, text = named[near[0]], 2, near[0]
    elif fewer < digits - 1:
        factor, digits, text = 1 / divisor, fewer, f"the right value over {divisor:.15g}"
    text += (_COVERAGE if kind in _UNCERTAINTIES else {}).get(factor) or _UNITS.get(factor, "")
    if abs(factor) != 1:
        yield _times("constant-factor", f"{subject} is {text}", lambda s: factor, spent=digits)


def _counts(studies: Sequence[Study]) -> dict[str, Factor]:
    """m, m - 1, and so on; with p for the number of parameters, where that varies."""

    def less(k: int) -> Factor:
        return lambda study: study.points - k

    counts = {"m": less(0)} | {f"(m - {k})": less(k) for k in (1, 2, 3)} | {"(m + 1)": less(-1)}
    if (sizes := {study.size for study in studies}) - {1, 2, 3} or len(sizes) > 1:
        counts["(m - p)"] = lambda study: study.points - study.size
    return counts


def _size_factors(subject: str, studies: Sequence[Study]) -> Iterator[Hypothesis]:
    def ratio(top: Factor, bottom: Factor) -> Factor:
        return lambda study: top(study) / bottom(study)

    counts = _counts(studies)
    for (p, top), (q, bottom) in combinations([*counts.items(), ("1", lambda _: 1)], 2):
        for power, form in ((1, "{}"), (0.5, "sqrt({})")):
            for words, sign in ((f"{p} / {q}".removesuffix(" / 1"), 1), (f"{q} / {p}", -1)):
                factor = form.format(words if "/" in words or power == 1 else words.strip("()"))
                text = f"{subject} is {factor} times the right value, for m points"
                text += " and p parameters" * ("p" in words)
                yield _times("size-factor", text, ratio(top, bottom), power * sign, spent=1)


def _miscounted(subject: str, studies: Sequence[Study]) -> Iterator[Hypothesis]:
    def counted(text: str, count: Factor) -> Hypothesis:
        text = f"{subject} is {text.strip('()')} for m points, however many parameters or groups"
        return relation("dof-offset", text, lambda s, n: count(s))

    if len({study.size for study in studies}) > 1:
        yield from (counted(*entry) for entry in _counts(studies).items() if "p" not in entry[0])


def _uncertainty_factors(subject: str) -> Iterator[Hypothesis]:
    def student(percent: float) -> Factor:
        return lambda study: float(stdtrit(study.points - study.size, 0.5 + percent / 200))

    for percent in (68.27, 90, 95, 95.45, 99):
        text = f"{subject} is multiplied by Student's t for {percent:g} %, as in an interval"
        yield _times("size-factor", text, student(percent))


def _chi_squared_factors(subject: str) -> Iterator[Hypothesis]:
    factors: dict[str, Factor] = {
        "chi-squared": lambda study: study.under()["chi_squared"],
        "chi-squared / dof": lambda study: study.under()["chi_squared"] / study.usual["dof"],
    }
    forms = {1: "multiplied by", 0.5: "multiplied by the root of", -0.5: "divided by the root of"}
    for (name, factor), (power, form) in product(factors.items(), forms.items()):
        yield _times("chi-squared-factor", f"{subject} is {form} {name}", factor, power)


def _relations(subject: str, kind: str, studies: Sequence[Study], part: Part) -> list[Hypothesis]:
    def applied(name: str, text: str, function: Callable[[float], float]) -> Hypothesis:
        text += ": a variance" * (name == "square" and kind in _UNCERTAINTIES)
        return relation(name, f"{subject} {text}", lambda s, n: function(s.usual[n]))

    found = [applied(*entry) for entry in _FUNCTIONS]
    found += substitutes(subject, kind)
    found += _miscounted(subject, studies) if kind == "dof" else _size_factors(subject, studies)
    if kind in _UNCERTAINTIES:
        found += _uncertainty_factors(subject)
    if kind in (*_UNCERTAINTIES, "cov", "variance"):
        found += _chi_squared_factors(subject)
    for study, name in best_known(studies, part):
        with attempt():
            found += _constants(subject, kind, study, name)
    return found


def _together(studies: Sequence[Study], kind: str, where: str) -> list[Finding]:
    def part(study: Study) -> list[str]:
        return study.left(kind)

    wrong = {name for study in studies for name in study.wrong(part(study))}
    if len(wrong) < 2 - (kind in _READ_OFF):
        return []
    subject = _SUBJECTS.get(kind, kind) + where
    return cover(studies, part, _relations(subject, kind, studies, part), probes=4)


def _each_alone(studies: Sequence[Study], kind: str, where: str) -> list[Finding]:
    def alone(name: str) -> list[Finding]:
        def part(study: Study) -> list[str]:
            return [name] * (name in study.answer and name not in study.explained)

        if not (best := best_known(studies, part)):
            return []
        # Without the others of its kind, a quantity has no order that could be reversed.
        own = [
            h
            for h in _relations(name + where, kind, studies, part)
            if "quantities-exchanged" not in h.names
        ]
        return cover(studies, part, [*own, *in_its_place(name, best[0][0])], probes=4)

    names = list(dict.fromkeys(name for s in studies for name in s.wrong(s.of_kind(kind))))
    return [finding for name in names[:_MOST_ALONE] for finding in alone(name)]


def inferred(studies: Sequence[Study], kind: str, *, alone: bool = True) -> list[Finding]:
    """The relations of all quantities of a kind together; then those of each `alone`.

    A program may have a branch for each method, or define the parameters of one model otherwise.
    So the cases of each method and of each model are also taken apart.
    """
    groups = {"": studies}
    for method in dict.fromkeys(study.family[0] for study in studies):
        if 2 < len(own := [s for s in studies if s.family[0] == method]) < len(studies):
            groups[f", in {method},"] = own
    for model in dict.fromkeys(s.family[1] for s in studies if kind in ("parameter", "u")):
        if len(own := [s for s in studies if s.family[1] == model]) < len(studies):
            groups[f", of {model},"] = own
    steps = product((_together, _each_alone)[: 1 + alone], groups.items())
    return [finding for step, (where, group) in steps for finding in step(group, kind, where)]


def rescaled_weights(studies: Sequence[Study]) -> list[Finding]:
    """Weights times g leave the parameters alone, divide the covariance by g, and not chi-squared.

    A constant g is told from a factor on the uncertainties by chi-squared, which it multiplies.
    """

    def weights(study: Study) -> list[float]:
        return list(study.problem.standard_uncertainties("y") ** -2)

    def rescaled(
        text: str, divisor: Factor, spent: float = 0, name: str = "weights-rescaled"
    ) -> Hypothesis:
        def formula(study: Study, name: str) -> float:
            power = _POWERS[study.kinds[name]]
            is_scaled = power > 0 and (study.conventions or study.problem.scale != "known")
            return study.usual[name] * (1 if is_scaled else divisor(study) ** power)

        return relation(name, text, formula, spent)

    def constant(study: Study, name: str) -> Hypothesis:
        ratio, error = _ratio(study, name)
        k, digits = shortest(ratio**-0.5, error * ratio**-1.5 / 2)
        text = f"The uncertainties of the data are multiplied by {k:.15g}, so the weights are off"
        return rescaled(text, lambda _: k * k, digits)

    def spread(study: Study) -> list[str]:
        return study.left("u", "variance", "cov")

    def with_chi_squared(study: Study) -> list[str]:
        is_known = study.problem.scale == "known" and not study.conventions
        own = study.left("chi_squared")
        return [*spread(study), *own] if own and spread(study) and is_known else []

    divisors: dict[str, Factor] = {
        "a sum of 1": lambda study: sum(weights(study)),
        "a mean of 1": lambda study: sum(weights(study)) / study.points,
        "a largest of 1": lambda study: max(weights(study)),
        "a smallest of 1": lambda study: min(weights(study)),
        "1 for the first point": lambda study: weights(study)[0],
    }
    normalised = [rescaled(f"The weights are normalised to {t}", d) for t, d in divisors.items()]
    # Equal weights have been found as no weights, which leaves their size open.
    common: dict[str, Factor] = {
        "the u(y) of the first point": lambda study: 1 / weights(study)[0],
        "the u(y) of the last point": lambda study: 1 / weights(study)[-1],
        "the mean u(y)": lambda study: study.problem.standard_uncertainties("y").mean() ** 2,
        "the mean variance": lambda study: fmean(1 / w for w in weights(study)),
    }
    normalised += [
        rescaled(f"Every point is given {text}", divisor, name="uncertainties-ignored")
        for text, divisor in common.items()
    ]
    weighted = [study for study in studies if study.problem.method != "OLS"]
    findings = cover(weighted, spread, normalised)
    of_chi_squared = cover(weighted, lambda study: study.left("chi_squared"), normalised)
    for finding in () if of_chi_squared else findings:
        # With the same weights in every case, their scale is just one more constant.
        ratios = [_ratio(s, n) for s in finding.studies for n in s.of_kind("u")[:1]]
        if ratios and all(abs(r - ratios[0][0]) <= e + ratios[0][1] for r, e in ratios):
            text = f"Each uncertainty is {ratios[0][0]:.6g} times the right value."
            finding.rivals.append(stated("constant-factor", text))
    findings += of_chi_squared
    for study, name in best_known(weighted, lambda study: with_chi_squared(study)[-1:]):
        with attempt():
            findings += cover(weighted, with_chi_squared, [constant(study, name)])
    return findings

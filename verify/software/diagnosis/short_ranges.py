"""A formula or an array that stops after N points: small cases are right, and large ones wrong.

The whole fit may stop there, or one cell alone. So beside the fit of the first N points, a line is
also formed with only some of its sums cut short, in both of the usual ways:

    b = (S Sxy - Sx Sy) / (S Sxx - Sx^2),   or   b = sum w (x - x0)(y - y0) / sum w (x - x0)^2.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product

import numpy as np

from fitproof.numeric.numbers.arithmetic import Array
from fitproof.verify.software.diagnosis.evidence import Finding, Hypothesis, cover
from fitproof.verify.software.diagnosis.mistakes import Cause, listed
from fitproof.verify.software.diagnosis.points import keeping
from fitproof.verify.software.diagnosis.recomputing import Values, attempt, with_rows
from fitproof.verify.software.diagnosis.study import Study

_MOST_TRIED = 300
# For each of the 32 choices, which of five sums are cut short.
_IS_SHORT = np.array(list(product([False, True], repeat=5))).T


def _count(study: Study) -> int:
    return len(study.trial.case.input["y"])


def too_large(studies: Sequence[Study]) -> list[Study]:
    """The cases beyond the largest that is right, smallest first; if the rest are mostly right."""
    right = [_count(study) for study in studies if not study.wrong(study.failed)]
    beyond = [study for study in studies if _count(study) > max(right, default=0)]
    if len(right) < 0.7 * (len(studies) - len(beyond)):
        return []
    return sorted(beyond, key=_count)


def lengths(studies: Sequence[Study]) -> list[int]:
    """The N that are worth trying."""
    if not (large := too_large(studies)):
        return []
    first = large[0]
    least = max((_count(study) for study in studies if study not in large), default=0)
    possible = range(max(least, first.size), _count(first))
    by_dof = first.answer.get("dof", 0) + first.size
    round_ones = [n for n in possible if n % 100 in (0, 98, 99) or n.bit_count() == 1]
    tried = {*possible[:_MOST_TRIED], *round_ones[:_MOST_TRIED]}
    return sorted(tried | {n for n in possible if n == by_dof})


def fixed_lengths(studies: Sequence[Study]) -> Iterator[Hypothesis]:
    def first(n: int) -> Hypothesis:
        text = f"Only the first {n} points are used: a formula or an array stops short of the rest."
        return keeping(Cause("range-stops-short", text), lambda rows: rows[:n], spent=1)

    def last(n: int) -> Hypothesis:
        cause = Cause("points-dropped-by-position", f"Only the last {n} points are used.")
        return keeping(cause, lambda rows: rows[-n:], spent=1)

    return (part(n) for n in lengths(studies) for part in (first, last))


def _joined(first: dict[str, Array], second: dict[str, Array]) -> dict[str, Array]:
    return first | {name: np.r_[values, first.get(name, [])] for name, values in second.items()}


def _cut_sums(study: Study, n: int) -> dict[str, Array]:
    """What each quantity comes to, if some sums of a line stop after n points."""
    problem = study.problem
    if not problem.exact_x or (residuals := study.residuals()) is None:
        return {}
    x, y, m = problem.x.floats, problem.y.floats, problem.points
    w = problem.u_y.floats**-2 if problem.u_y else np.ones(m)
    chi_squared = w[:n] @ residuals[:n] ** 2
    factor = 1 if problem.scale == "known" else study.right["chi_squared"] / problem.dof
    found = {"chi_squared": np.array([chi_squared])}
    if problem.scale != "known":
        # The scale of the covariance, from a short sum or a short count.
        shares = (
            np.array(
                [
                    chi_squared / problem.dof,
                    factor * problem.dof / max(n - len(problem.names), 1),
                    chi_squared / max(n - len(problem.names), 1),
                ]
            )
            / factor
        )
        found |= {name: study.right[name] * shares**0.5 for name in study.of_kind("u")}
    if not problem.line:
        return found
    weights = w * (~_IS_SHORT[..., None] | (np.arange(m) < n))
    s, s_x, s_y = weights[0].sum(axis=1), weights[1] @ x, weights[2] @ y
    s_xx, s_xy = weights[3] @ (x * x), weights[4] @ (x * y)
    x0, y0 = s_x / s, s_y / s
    g, h = x - x0[:, None], y - y0[:, None]
    spread = np.r_[s_xx - s * x0**2, (weights[3] * g * g).sum(axis=1)]
    b = np.r_[s_xy - s * x0 * y0, (weights[4] * g * h).sum(axis=1)] / spread
    s, x0, y0 = (np.tile(values, 2) for values in (s, x0, y0))
    p, q = problem.line
    of_line = {
        p: y0 - b * x0,
        q: b,
        f"u({p})": np.sqrt(abs(1 / s + x0**2 / spread) * factor),
        f"u({q})": np.sqrt(factor / abs(spread)),
        f"cov({p},{q})": -x0 / spread * factor,
    }
    return _joined(found, of_line)


def some_formulae(studies: Sequence[Study]) -> list[Finding]:
    """One wrong quantity that is reproduced in the large cases accounts for those that follow."""
    large = too_large(studies)
    if not large or len(large) == len(studies):
        return []

    @cache
    def candidates(study: Study, n: int) -> dict[str, Array]:
        found: dict[str, Array] = {}
        fit = study.solve(with_rows(study.problem, np.arange(n)))
        if fit and fit.reference:
            expected = fit.reference.expected(study.trial.rule.declared)
            found = {name: np.array([float(value)]) for name, (value, _) in expected.items()}
        with attempt():
            return _joined(found, _cut_sums(study, n))
        return found

    def cut_at(n: int, name: str) -> Hypothesis:
        def predict(study: Study, names: Sequence[str]) -> Values | None:
            if n >= study.problem.points or (values := candidates(study, n).get(name)) is None:
                return None
            return {name: float(values[np.argmin(abs(values - study.answer[name]))])}

        text = f"A formula for {name} uses only the first {n} points, and stops short of the rest."
        return Hypothesis((Cause("range-stops-short", text),), predict, spent=2)

    def settled(name: str) -> list[Finding]:
        hypotheses = [cut_at(n, name) for n in lengths(studies)]
        return cover(large, lambda study: [name] * (name in study.answer), hypotheses, probes=1)

    # The slope comes first, since the rest is found from it.
    slope = (large[0].problem.line or ())[1:]
    wrong = large[0].wrong(dict.fromkeys([*slope, *large[0].answer]))
    found = next(filter(None, map(settled, wrong[:6])), [])
    for study in (study for finding in found for study in finding.studies):
        study.explained |= study.failed
    return found


def hint(studies: Sequence[Study]) -> str:
    """A sentence for failures that have no explanation, if they are those of the large cases."""
    large = too_large(studies)
    if not large or len(studies) < 3 * len(large) or any(s.explained & s.failed for s in studies):
        return ""
    most = max(_count(study) for study in studies if study not in large)
    sizes = listed(list(dict.fromkeys(str(_count(study)) for study in large)))
    return (
        f" It is right for up to {most} points, and wrong for {sizes}: look for a range or an "
        "array that stops short."
    )

"""The means of replicate readings, and their standard uncertainties (JCGM 100, 4.2).

    mean_i = sum_j y_ij / n_i        S_i = sum_j (y_ij - mean_i)^2
    each:    u_i^2 = S_i / (n_i - 1) / n_i                    n_i - 1 degrees of freedom
    pooled:  u_i^2 = sum_k S_k / sum_k (n_k - 1) / n_i        sum_k (n_k - 1) degrees of freedom

Means and variances are exact. A problem holds rational uncertainties, so the root is rounded.
"""

from collections.abc import Callable, Sequence
from decimal import Context
from fractions import Fraction
from typing import Literal, NamedTuple

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.decimals import shown, text_of

Scatter = Literal["each", "pooled", "none"]

SCATTERS = ("each", "pooled", "none")
ROOT_DIGITS = 40


class Means(NamedTuple):
    """As exact text. `remark` says what was assumed."""

    y: list[str]
    u_y: list[str] | None
    remark: str


class _Names(NamedTuple):
    """How a message names the user's choices."""

    pooled: str
    none: str
    u_y: str


_OPTIONS = _Names("--scatter pooled", "--scatter none", "--u-y")
_KEYWORDS = _Names("scatter='pooled'", "scatter='none'", "u_y and scatter='none'")


def _root(variance: Fraction) -> str:
    square = Context(prec=3 * ROOT_DIGITS).divide(variance.numerator, variance.denominator)
    return text_of(Fraction(Context(prec=ROOT_DIGITS).sqrt(square)))


def _span(counts: Sequence[int]) -> str:
    return " to ".join(map(str, sorted({min(counts), max(counts)})))


def _own_variances(
    squares: Sequence[Fraction], counts: Sequence[int], place: Callable[[int], str], names: _Names
) -> list[Fraction]:
    for k, (square, n) in enumerate(zip(squares, counts, strict=True)):
        if not square:
            fault = "has one replicate only" if n == 1 else "has replicates that are all equal"
            raise InputError(
                f"{place(k)} {fault}, so its scatter gives no uncertainty. Give {names.pooled} "
                "for one standard deviation from all the points, or state the uncertainty of the "
                f"means with {names.u_y}."
            )
    return [square / (n - 1) for square, n in zip(squares, counts, strict=True)]


def means_of(
    rows: Sequence[Sequence[Fraction]],
    scatter: str,
    place: Callable[[int], str],
    *,
    as_keywords: bool = False,
) -> Means:
    """`rows` hold the replicates of each point, without the missing ones."""
    if scatter not in SCATTERS:
        raise InputError(f"scatter is {shown(scatter)}. Choose from {', '.join(SCATTERS)}.")
    names = _KEYWORDS if as_keywords else _OPTIONS
    counts = [len(row) for row in rows]
    if 0 in counts:
        raise InputError(
            f"{place(counts.index(0))} has no replicate. Give one, or leave the whole point out."
        )
    means = [sum(row, Fraction()) / len(row) for row in rows]
    y, said = list(map(text_of, means)), f"Each y is the mean of n = {_span(counts)} replicates"
    if scatter == "none":
        return Means(y, None, f"{said}. Their scatter and their number were NOT used.")
    squares = [
        sum(((value - mean) ** 2 for value in row), Fraction())
        for row, mean in zip(rows, means, strict=True)
    ]
    if not any(squares):
        raise InputError(
            "the replicates of each point are all equal, so their scatter gives no uncertainty. "
            f"State that of the means, from the resolution for example, with {names.u_y}; or give "
            f"{names.none}."
        )
    if scatter == "each":
        variances = _own_variances(squares, counts, place, names)
        dof, whose = _span([n - 1 for n in counts]), "the point's own standard deviation"
    else:
        pooled = sum(counts) - len(counts)
        variances = [sum(squares, Fraction()) / pooled] * len(rows)
        dof, whose = str(pooled), "one standard deviation pooled over all the points"
    u_y = [_root(variance / n) for variance, n in zip(variances, counts, strict=True)]
    remark = (
        f"{said}, and u(y) = s/sqrt(n), rounded to {ROOT_DIGITS} digits; s is {whose}, with {dof} "
        f"degree{'s' * (dof != '1')} of freedom. This assumes independent replicates, and no other "
        "source of uncertainty. From here on u(y) counts as known: no chi-squared test or coverage "
        "factor allows for these degrees of freedom."
    )
    more = f" If the scatter is the same at every x, {names.pooled} gives more of them."
    return Means(y, u_y, remark + more * (scatter == "each"))

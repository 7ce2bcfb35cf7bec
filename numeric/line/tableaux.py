"""The spreadsheet tableaux of ISO/TS 28037 clauses 6 to 9, in the standard's own order."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count

from fitproof.numeric.line.line import Line
from fitproof.numeric.numbers.arithmetic import Arithmetic, Array, FactorisingArithmetic, Number

# What Table 3 calls the columns and sums of Tables 9 and 21.
_TABLE_3 = {
    "f^2": "w^2",
    "f*g": "w^2*x",
    "f*h": "w^2*y",
    "g~": "g",
    "h~": "h",
    "g~^2": "g^2",
    "g~*h~": "g*h",
    "sum f*g": "sum w^2*x",
    "sum f*h": "sum w^2*y",
    "sum g~*h~": "sum g*h",
}


@dataclass(frozen=True)
class Step:
    """One tableau. A step that solves has the values a and b, and `uncertainty_values`."""

    name: str
    clause: str
    columns: dict[str, Array] = field(default_factory=dict)
    values: dict[str, Number] = field(default_factory=dict)
    matrices: dict[str, Array] = field(default_factory=dict)


def uncertainty_values(
    arithmetic: Arithmetic, covariance: Array | list[list[Number]]
) -> dict[str, Number]:
    (var_a, cov_ab), (_, var_b) = covariance
    return {
        "u^2(a)": var_a,
        "u^2(b)": var_b,
        "u(a)": arithmetic.sqrt(var_a),
        "u(b)": arithmetic.sqrt(var_b),
        "cov(a,b)": cov_ab,
    }


def _least_squares(arithmetic: Arithmetic, f: Array, g: Array, h: Array) -> Step:
    """Solves a f + b g = h: 7.2.1 steps 4 and 7, or 9.2.2 steps 3 to 8."""
    f2 = f @ f
    g0, h0 = f @ g / f2, f @ h / f2
    g_, h_ = g - f * g0, h - f * h0
    g2 = g_ @ g_
    b = g_ @ h_ / g2
    r = h_ - g_ * b
    columns = {"f^2": f * f, "f*g": f * g, "f*h": f * h, "g~": g_, "h~": h_}
    columns |= {"g~^2": g_ * g_, "g~*h~": g_ * h_, "r": r, "r^2": r * r}
    values = {"F^2": f2, "sum f*g": f @ g, "sum f*h": f @ h, "g0": g0, "h0": h0, "G^2": g2}
    values |= {"sum g~*h~": g_ @ h_, "a": h0 - b * g0, "b": b, "chi^2": r @ r}
    covariance = [[1 / f2 + g0 * g0 / g2, -g0 / g2], [-g0 / g2, 1 / g2]]
    return Step("", "", columns, values | uncertainty_values(arithmetic, covariance))


def weighted(line: Line, w: Array, name: str) -> Step:
    """Table 3."""
    step = _least_squares(line.arithmetic, w, w * line.x, w * line.y)
    columns = {"w": w} | {_TABLE_3.get(key, key): v for key, v in step.columns.items()}
    values = {_TABLE_3.get(key, key): v for key, v in step.values.items()}
    return Step(name, "6.2.1", columns, values)


def gauss_markov(line: Line, arithmetic: FactorisingArithmetic) -> Iterator[Step]:
    """Tables 20 and 21."""
    lower = arithmetic.cholesky(line.covariance.yy)
    ones = arithmetic.zeros(len(line.x)) + 1
    f, g, h = (arithmetic.solve_triangular(lower, v, lower=True) for v in (ones, line.x, line.y))
    yield Step("transformation", "9.2.2", {"f": f, "g": g, "h": h}, matrices={"L_y": lower})
    yield replace(_least_squares(arithmetic, f, g, h), name="solution", clause="9.2.2")


def distance_iterations(line: Line, a: Number, b: Number, clause: str) -> Iterator[Step]:
    """Tables 8 and 9, iteration after iteration. The caller decides when to stop."""
    arithmetic, u = line.arithmetic, line.covariance
    given = {"x": line.x, "u(x)": u.xx**0.5, "y": line.y, "u(y)": u.yy**0.5}
    for k in count(1):
        outputs = arithmetic.kernels.gauss_newton(a, b, line.x, line.y, u.xx, u.xy, u.yy)
        columns = dict(zip(("t", "x*", "z", "f", "g", "h"), outputs, strict=True))
        yield Step(f"iteration {k}: weights", clause, given | columns, {"a~": a, "b~": b})
        step = _least_squares(arithmetic, *outputs[3:])
        corrections = {"delta a": step.values["a"], "delta b": step.values["b"]}
        a, b = a + step.values["a"], b + step.values["b"]
        values = step.values | {"a": a, "b": b} | corrections
        yield Step(f"iteration {k}: correction", clause, step.columns, values)

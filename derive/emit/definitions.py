"""The functions that generated Python calls, as source for each arithmetic."""

_USUAL = {
    "numpy": "{0} = numpy.{0}",
    "mpmath": "{0} = numpy.frompyfunc(mpmath.{0}, 1, 1)",
    "arb": "{0} = numpy.frompyfunc(lambda v: flint.arb(v).{0}(), 1, 1)",
}

_NUMPY = {
    "erf": "erf = scipy.special.erf",
    "erfc": "erfc = scipy.special.erfc",
    "power": "power = numpy.float_power",
    "log_of_base": "def log_of_base(v: Any) -> Any:\n    return numpy.log(v + (v == 0))",
    # Adding 0 takes the sign from a zero, which would give -pi on the cut.
    "atan2": "def atan2(y: Any, x: Any) -> Any:\n    return numpy.arctan2(y + 0.0, x)",
    "branch": """def branch(switch: Any, below: Any, other: Any) -> Any:
    return 1.0 * numpy.where(switch < 0, below, numpy.where(switch >= 0, other, numpy.nan))""",
    "reciprocal": "def reciprocal(v: Any) -> Any:\n    return numpy.divide(1.0, v)",
    # A double-double becomes a float, so that it is rounded as the constant beside it is.
    "compared": "compared = numpy.positive",
    "on": """def on(switch: Any, step: Any = numpy.nan) -> Any:
    return numpy.where(switch == 0, 0 * step, 0.0)""",
}

_MPMATH = {
    "power": "power = numpy.frompyfunc(mpmath.power, 2, 1)",
    "log_of_base": "log_of_base = numpy.frompyfunc(lambda v: mpmath.log(v or 1), 1, 1)",
    "atan2": "atan2 = numpy.frompyfunc(mpmath.atan2, 2, 1)",
    "branch": """def _branch(switch: Any, below: Any, other: Any) -> Any:
    if mpmath.im(switch) or mpmath.isnan(switch):
        return mpmath.nan
    return mpmath.mpmathify(below if mpmath.re(switch) < 0 else other)


branch = numpy.frompyfunc(_branch, 3, 1)""",
    "reciprocal": "reciprocal = numpy.frompyfunc(lambda v: 1 / v if v else mpmath.nan, 1, 1)",
    "compared": "def compared(v: Any) -> Any:\n    return v",
    "on": """def on(switch: Any, step: Any = mpmath.nan) -> Any:
    return numpy.frompyfunc(lambda d, w: 0 if d else 0 * w, 2, 1)(switch, step)""",
}

_GUARD = """def _{0}(switch: Any, step: Any) -> Any:
    is_open = {1}
    return flint.arb("nan") if is_open and not flint.arb(step).is_finite() else 0


def {0}(switch: Any, step: Any = flint.arb("nan")) -> Any:
    return numpy.frompyfunc(_{0}, 2, 1)(switch, step)"""

# A comparison of balls is true only if it holds for all their points. Rationals stay exact.
_BALLS = {
    "power": """def _power(v: Any, e: Any) -> Any:
    v, e = flint.arb(v), flint.arb(e)
    if v == 0 and e > 0:
        return v
    if v.contains(0) and e.is_integer() and 0 <= e <= 100:
        # python-flint's ** gives NaN for a ball that holds zero.
        return numpy.prod([flint.arb(1), *[v] * int(e.unique_fmpz())])
    return v**e


power = numpy.frompyfunc(_power, 2, 1)""",
    "log_of_base": "log_of_base = numpy.frompyfunc(\n"
    "    lambda v: flint.arb(0) if v == 0 else flint.arb(v).log(), 1, 1\n)",
    "atan2": """def _atan2(y: Any, x: Any) -> Any:
    y, x = flint.arb(y), flint.arb(x)
    is_continuous = x > 0 or y > 0 or y < 0 or (y == 0 and x < 0)
    is_finite = is_continuous and y.is_finite() and x.is_finite()
    return flint.arb.atan2(y, x) if is_finite else flint.arb("nan")


atan2 = numpy.frompyfunc(_atan2, 2, 1)""",
    "branch": """def _branch(switch: Any, below: Any, other: Any) -> Any:
    if switch < 0 or switch > 0 or switch == 0:
        piece = below if switch < 0 else other
        return flint.fmpq(piece) if isinstance(piece, int) else piece
    # A ball that only touches the join gets both pieces too: a corner has both slopes.
    below, other = flint.arb(below), flint.arb(other)
    is_finite = switch.is_finite() and below.is_finite() and other.is_finite()
    return below.union(other) if is_finite else flint.arb("nan")


branch = numpy.frompyfunc(_branch, 3, 1)""",
    "reciprocal": "reciprocal = numpy.frompyfunc("
    'lambda v: flint.arb("nan") if v == 0 else 1 / v, 1, 1)',
    # A ball of 0.1 could not tell on which side of x < 0.1 it lies.
    "compared": 'compared = numpy.frompyfunc(lambda v: getattr(v, "rational", v), 1, 1)',
    "across": _GUARD.format("across", "not (switch < 0 or switch > 0 or switch == 0)"),
    "on": _GUARD.format("on", "switch == 0"),
}
_SPECIAL = {"numpy": _NUMPY, "mpmath": _MPMATH, "arb": _BALLS}


def definition(name: str, target: str) -> str:
    return _SPECIAL[target].get(name) or _USUAL[target].format(name)

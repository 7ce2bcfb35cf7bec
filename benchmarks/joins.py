"""Holds the balls of random piecewise models against Taylor's theorem, on boxes across their joins.

    python benchmarks/joins.py [MODELS]

Each model in x and c is made twice: as text, and as a Python function of exact fractions. Along a
segment of a box, a finite ball of the value, the slope or the bend must hold the exact value, or
the first or second divided difference. A jump or a kink that a ball passed over would break that.
"""

import operator
import random
import sys
from collections import Counter
from fractions import Fraction

from flint import arb, fmpq

from fitproof.derive.curve.model import make_model
from fitproof.derive.errors import InputError
from fitproof.verify.numbers.precision import working_precision

LEAVES = {
    "x": lambda x, c: x,
    "c": lambda x, c: c,
    "(x - c)": lambda x, c: x - c,
    "(1 - x)": lambda x, c: 1 - x,
    "(x*c)": lambda x, c: x * c,
    "0": lambda x, c: 0,
    "1": lambda x, c: 1,
}
OF_TWO = {
    "({} + {})": operator.add,
    "({} - {})": operator.sub,
    "({}*{})": operator.mul,
    "min({}, {})": min,
    "max({}, {})": max,
    "(abs({})*{})": lambda p, q: abs(p) * q,
    "max({}, {})^2": lambda p, q: max(p, q) ** 2,
    "min({} - {}, 0)^3": lambda p, q: min(p - q, 0) ** 3,
}
SIGNS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
}
STEP = Fraction(1, 2**20)


def piecewise(rng, depth):
    if not depth:
        return rng.choice(list(LEAVES.items()))
    (p, f), (q, g) = (piecewise(rng, rng.randrange(depth)) for _ in range(2))
    if rng.random() < 0.6:
        form, join = rng.choice(list(OF_TWO.items()))
        return form.format(p, q), lambda *at: join(f(*at), g(*at))
    (r, h), (sign, holds) = piecewise(rng, depth - 1), rng.choice(list(SIGNS.items()))
    # The pieces meet to this order.
    n = rng.randrange(4)
    text = f"if({p} {sign} {q}, {r} + ({p} - {q})^{n}, {r})"
    return text, lambda *at: h(*at) + (f(*at) - g(*at)) ** n * holds(f(*at), g(*at))


def exact(value):
    return fmpq(*Fraction(value).as_integer_ratio())


def claims(model, function, x, c, dx, dc):
    """For each order: its ball, and the exact number that it must hold if it is finite."""
    box = [arb(exact(v), float(abs(d) * STEP)) for v, d in ((c, dc), (x, dx))]
    kernels = ("value", "jacobian", "slope", "hessian", "bend")
    f, f_c, f_x, f_cc, f_xx, f_xc = (
        arb(v) for k in kernels for v in model.function(k, "arb")(*box)
    )
    low, middle, high = (function(x + k * dx * STEP, c + k * dc * STEP) for k in (-1, 0, 1))

    def along(*terms):
        return sum(ball * factor for ball, factor in terms if factor)

    slope = along((f_x, dx), (f_c, dc))
    bend = along((f_xx, dx * dx), (f_xc, 2 * dx * dc), (f_cc, dc * dc))
    yield from (("value", f, one) for one in (low, middle, high))
    yield from (("slope", slope, rise / STEP) for rise in (high - middle, middle - low))
    yield "bend", bend, (high - 2 * middle + low) / STEP**2


def campaign(seeds, depth=3):
    """The number of finite balls of each order, and the claims that are false."""
    counts, wrong = Counter(), []
    for seed in seeds:
        text, function = piecewise(random.Random(seed), depth)
        try:
            model = make_model(f"{text} + c/7", ())
        except InputError:
            continue
        for x, c in ((0, 0), (1, 1), (0, 1), (1, 0), (Fraction(1, 2), Fraction(1, 2)), (1, -1)):
            for direction in ((1, 0), (0, 1), (1, -1), (2, 1)):
                with working_precision(200):
                    whole = lambda x, c, f=function: f(x, c) + Fraction(c) / 7  # noqa: E731
                    for order, ball, value in claims(model, whole, x, c, *direction):
                        counts[order if ball.is_finite() else "not finite"] += 1
                        if ball.is_finite() and not ball.overlaps(arb(exact(value))):
                            wrong.append((text, order, x, c, direction))
    return counts, wrong


if __name__ == "__main__":
    counts, wrong = campaign(range(int(sys.argv[1]) if sys.argv[1:] else 150))
    print(dict(counts), f"{len(wrong)} false", *wrong[:20], sep="\n")
    sys.exit(bool(wrong))

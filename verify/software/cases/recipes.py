"""The graded cases of each suite. Each varies one difficulty from an easy base.

A case is known by its suite, factor and level, and is seeded by them. Add cases; never change one,
since users' baselines refer to them.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from fitproof.numeric.problem.problem import LINE
from fitproof.verify.software.cases.nullspace import Recipe
from fitproof.verify.software.cases.readings import BEYOND, WITHIN

Graded = Iterator[tuple[str, float, Recipe]]
_Models = dict[str, dict[str, float]]

_FIELDS = {"weights": "spread", "size": "points"}


def _vary(base: Recipe, **levels: Any) -> Graded:
    for factor, values in levels.items():
        yield from ((factor, v, replace(base, **{_FIELDS.get(factor, factor): v})) for v in values)


def _layouts(base: Recipe) -> Graded:
    """Shuffled, replicated and negative data, which show faults that tidy data hide."""
    layouts = [replace(base, shuffled=True), replace(base, repeats=2)]
    if base.model == LINE:
        layouts += [
            replace(base, solution={"a": -1.5, "b": -2}),
            replace(base, offset=-30),
            replace(base, offset=-6, solution={"a": 0.5, "b": -2}, shuffled=True),
        ]
    yield from (("layout", k, recipe) for k, recipe in enumerate(layouts, 1))


def _zeros(base: Recipe) -> Graded:
    """Zeros and negative values, which some programs take for empty or invalid rows."""
    standards = (1, 2, 3, 5, 6, 8, 9, 10)
    designs = [
        # A blank that responds; one that reads 0; and three that read below, at and above 0.
        ((0, *standards), ()),
        ((0, *standards), (0,)),
        ((0, 0, 0, *standards), (0, 1, 2)),
        # A response that passes through 0; and an x that does.
        (standards, (3,)),
        ((-2, -1, 0, *standards[:-2]), ()),
    ]
    for k, (design, tare) in enumerate(designs, 1):
        yield "zeros", k, replace(base, design=design, tare=tare, points=len(design))


def _precise(base: Recipe) -> Graded:
    """Solutions that are not round, and so well known that six digits do not hold them."""
    for u in (0.02, 0.002):
        yield "precise", u, replace(base, digits=12, noise=u, too_few_digits=6)


def _added(base: Recipe) -> Graded:
    """Zeros, and solutions that six digits do not hold, for the suites of release 0.1.0.

    A program that prints seven digits passed most of those, and must not fail for that now.
    """
    base = replace(base, enough_digits=7)
    yield from _zeros(base)
    yield from (("unround", k, replace(base, digits=12, too_few_digits=6)) for k in (1, 2, 3))


def _scales(base: Recipe, *scales: float) -> Graded:
    """Of x, for a polynomial whose coefficients are listed by rising power."""
    for scale in scales:
        solution = {name: value / scale**k for k, (name, value) in enumerate(base.solution.items())}
        yield "scale", scale, replace(base, scale=scale, solution=solution)


def line(structure: str) -> Graded:
    base, dense = Recipe(structure=structure), structure in ("gmr", "ggmr")
    # 10.2.2 forms uncentred normal equations, so the standard itself fails on larger offsets.
    offsets = (0, 1e2, 1e3, 1e4) if structure == "ggmr" else (0, 1e2, 1e4, 1e6, 1e7)
    yield from _vary(base, offset=offsets, noise=(1e-7, 1e-4, 0.02, 0.6))
    yield from _scales(base, 1e-12, 1e-4, 1e4, 1e12)
    yield from _vary(base, size=(3, 5, 16, 32) if dense else (3, 5, 30, 200))
    yield from _layouts(base)
    if structure != "ols":
        yield from _vary(base, weights=(1, 10, 100) if dense else (1, 10, 1e3))
    if structure in ("gdr", "paired", "ggmr"):
        yield from _vary(base, ratio=(0.01, 0.3, 3, 30) if dense else (1e-4, 0.1, 10, 1e3))
    if structure == "paired":
        yield from _vary(base, correlation=(-1, -0.9, -0.4, 0, 0.1, 0.45))
        # Along its own error ellipse, a line's residuals would have next to no variance.
        yield from _vary(replace(base, ratio=0.2), correlation=(0.9, 0.999, 1))
    if dense:
        yield from _vary(base, correlation=(0, 0.6, 0.99, 0.9999))
    yield from _added(replace(base, solution={"a": 4, "b": 0.7}))


def _of_readings(base: Recipe) -> Graded:
    """What every suite of predictions has."""
    yield "extrapolation", 1, replace(base, readings=BEYOND)
    yield from _scales(base, 1e-6, 1e6)
    yield from _zeros(base)
    yield from _precise(base)
    if base.structure != "ols":
        yield from _vary(base, weights=(100,))


def line_predictions(structure: str) -> Graded:
    base = Recipe(structure=structure, readings=WITHIN)
    # The sum for u^2(x) in 11.1.3 is uncentred, so the standard itself fails on larger offsets.
    yield from _vary(base, offset=(0, 1e2, 1e3 if structure == "ggmr" else 1e4), size=(3, 16))
    yield from _layouts(base)
    yield from _of_readings(base)
    if structure in ("gdr", "paired", "ggmr"):
        yield from _vary(base, ratio=(0.1, 10))
    if structure in ("paired", "gmr", "ggmr"):
        yield from _vary(base, correlation=(-0.9, 0.45) if structure == "paired" else (0.6, 0.99))


def _polynomial(degree: int, structure: str = "wls") -> Recipe:
    terms = ["c0", "c1*x", *(f"c{k}*x**{k}" for k in range(2, degree + 1))]
    solution = {f"c{k}": (-1) ** k * 2 / 5**k for k in range(degree + 1)}
    model, points = " + ".join(terms), degree + 10
    return Recipe(structure=structure, model=model, solution=solution, points=points, noise=0.02)


def polynomials() -> Graded:
    yield from (("degree", degree, _polynomial(degree, "ols")) for degree in (2, 3, 5, 7, 9))
    base = _polynomial(2)
    yield from _layouts(base)
    yield "layout", 3, replace(base, offset=-6)
    yield from _vary(base, offset=(0, 10, 1e2, 1e3, 1e4), noise=(1e-7, 1e-4, 0.5))
    yield from _vary(base, weights=(10, 1e3), size=(4, 100))
    yield from _scales(base, 1e-6, 1e6)
    yield from _added(replace(base, noise=0.06))


def _rising(degree: int, structure: str) -> Recipe:
    """A response that bends gently, so that a reading has one x, and a point one nearest foot."""
    coefficients = (1.5, 2, -0.03, 1e-3, -2e-5, 1e-6)[: degree + 1]
    solution = {f"c{k}": value for k, value in enumerate(coefficients)}
    return replace(_polynomial(degree, structure), solution=solution)


def _falling(base: Recipe) -> Recipe:
    return replace(base, solution={name: -value for name, value in base.solution.items()})


def polynomials_gdr() -> Graded:
    yield from (("degree", degree, _rising(degree, "gdr")) for degree in (2, 3, 4, 5))
    base = _rising(2, "gdr")
    yield from _layouts(base)
    yield "layout", 3, _falling(replace(base, offset=-6))
    yield from _vary(base, offset=(10, 1e2), noise=(1e-5, 0.1), ratio=(0.01, 3))
    yield from _vary(base, weights=(10,), size=(4, 30))
    yield from _zeros(base)
    yield from _precise(base)


def polynomial_predictions(structure: str) -> Graded:
    def rising(degree: int, structure: str) -> Recipe:
        return replace(_rising(degree, structure), readings=WITHIN)

    unweighted = "ols" if structure == "wls" else structure
    yield from (("degree", degree, rising(degree, unweighted)) for degree in (2, 3, 4, 5))
    base = rising(2, structure)
    yield from _layouts(base)
    yield "layout", 3, _falling(replace(base, offset=-6))
    yield from _vary(base, offset=(10, 1e2), size=(4,))
    # The generator takes the slope of a curve as 1, which suits u(x) only at the usual scale.
    yield from (c for c in _of_readings(base) if structure == "wls" or c[0] != "scale")


def _curves(structure: str, models: _Models, **levels: Any) -> Graded:
    recipes = [
        Recipe(structure=structure, model=model, solution=solution, points=12, noise=0.03)
        for model, solution in models.items()
    ]
    yield from (("model", k, recipe) for k, recipe in enumerate(recipes, 1))
    yield from _vary(recipes[0], **levels)
    yield from _layouts(recipes[0])


_DECAY = "b1*exp(-b2*x) + b3"
_EXPLICIT: _Models = {
    _DECAY: {"b1": 5, "b2": 0.4, "b3": 1},
    "b1*x/(b2 + x)": {"b1": 6, "b2": 2},
    "b1*x**b2": {"b1": 1.2, "b2": 0.7},
    "b1*exp(-((x - b2)/b3)**2)": {"b1": 4, "b2": 5, "b3": 2},
    "b1/(1 + exp(b2 - b3*x))": {"b1": 7, "b2": 4, "b3": 0.8},
}
_CUBIC = "y**3 + y = b1*x + b2"
_IMPLICIT: _Models = {
    _CUBIC: {"b1": 3, "b2": 1},
    "y + b3*log(y) = b1*x + b2": {"b1": 1.2, "b2": 0.5, "b3": 2},
    "y/(1 + b3*y) = b1*b2**(-x)": {"b1": 12, "b2": 1.3, "b3": 0.03},
}


def _added_to_decay(structure: str) -> Graded:
    solution = {"b1": 5, "b2": 0.4, "b3": 0.7}
    base = Recipe(structure=structure, model=_DECAY, solution=solution, points=12, noise=0.05)
    return _added(base)


def nonlinear() -> Graded:
    yield from _curves("wls", _EXPLICIT, noise=(1e-7, 1e-4, 0.15), weights=(10, 100), size=(4, 100))
    base = Recipe(structure="ols", model=_DECAY, points=12, noise=0.03)
    for scale in (1e-6, 1, 1e6):
        solution = {"b1": 5, "b2": 0.4 / scale, "b3": 1}
        yield "scale", scale, replace(base, scale=scale, solution=solution)
    yield from _added_to_decay("wls")


def nonlinear_gdr() -> Graded:
    yield from _curves("gdr", _EXPLICIT, noise=(1e-5, 0.1), ratio=(0.01, 3), size=(5, 30))
    yield from _added_to_decay("gdr")


def implicit() -> Graded:
    yield from _curves("wls", _IMPLICIT, noise=(1e-7, 1e-4, 0.1), weights=(10, 100), size=(3, 40))
    # This curve changes if y is counted from another zero, unless that is where it has y = 0.
    solution = {"b1": 3, "b2": 0.01}
    base = Recipe(structure="wls", model=_CUBIC, solution=solution, points=12, noise=0.03)
    yield from (entry for entry in _added(base) if entry[:2] != ("zeros", 4))

"""The generated cases of the suites univariate and anova. Their data are exact decimals."""

import random
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from fitproof.verify.software.cases.case import Case, Input, graded_label
from fitproof.verify.software.cases.samples import SampleCase

_BASE = {"size": 12, "offset": 10, "scale": 1, "skew": 1, "memory": 0, "outlier": 0, "zeros": 0}
_BASE_ANOVA = {"groups": 4, "effect": 1, "imbalance": 3}
_COMMON = {"size": (4, 100, 1000), "offset": (0, 1e3, 1e6, 1e8, 1e10), "scale": (1e-20, 1e20)}
# The number of values in each sample that are exactly zero.
_ZEROS = {"zeros": (1, 3)}
_LEVELS: dict[str, dict[str, tuple[float, ...]]] = {
    "univariate": _COMMON | {"skew": (2, 4), "memory": (-0.9, 0.9), "outlier": (10, 1e4)} | _ZEROS,
    "anova": _COMMON
    | {"size": (2, 100), "groups": (2, 30), "effect": (0, 1e3), "imbalance": (0, 40)}
    | _ZEROS,
}


def _sample(draw: random.Random, recipe: Mapping[str, Any], size: int, shift: int) -> list[str]:
    """Drawn as whole numbers of thousandths, so that every machine gets the same values."""
    values, last = [], 0
    for k in range(size):
        noise = sum(int(1000 * draw.random()) for _ in range(12)) - 6000
        for _ in range(int(recipe["skew"]) - 1):
            noise = noise * (noise + 3000) // 3000
        last = noise + last * round(10 * recipe["memory"]) // 10
        whole = 1000 * int(recipe["offset"] + recipe["outlier"] * (k == 1)) + shift + last
        whole *= k % 4 != 2 or k // 4 >= recipe["zeros"]
        values.append(str(Decimal(whole).scaleb(Decimal(repr(recipe["scale"])).adjusted() - 3)))
    return values


def _input(suite: str, recipe: Mapping[str, Any], seed: str) -> Input:
    recipe = {**recipe, "offset": 0} if recipe["zeros"] else recipe
    draw = random.Random(seed)
    if suite == "univariate":
        return {"analysis": "describe", "y": _sample(draw, recipe, recipe["size"], 0)}
    samples = []
    for k in range(recipe["groups"]):
        size = recipe["size"] + k % 3 * recipe["imbalance"]
        samples.append(_sample(draw, recipe, size, int(2000 * recipe["effect"] * draw.random())))
    groups = [k for k, sample in enumerate(samples, 1) for _ in sample]
    return {"analysis": "anova", "y": [y for sample in samples for y in sample], "group": groups}


def cases(suite: str, seed: int) -> Iterator[Case]:
    for factor, levels in _LEVELS[suite].items():
        for level in levels:
            label = graded_label(suite, factor, level, "Simulated values.")
            given = _input(suite, {**_BASE, **_BASE_ANOVA, factor: level}, f"{seed}/{label.name}")
            yield SampleCase.from_input(given, label)

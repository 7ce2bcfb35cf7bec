"""Whether a linear result holds, judged by simulated outputs as in JCGM 101 clause 8."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from fitproof.numeric.numbers.arithmetic import EPS, Array
from fitproof.numeric.numbers.exact import whole

MIN_TRIALS, MAX_TRIALS = 200, 10**8
# The random numbers that are held at one time.
_BLOCK = 2**17
# An end of the interval is taken to lie within this many standard deviations of its rank.
_SIGMAS = 3
# Trials without a value may be this part of those that the interval leaves out.
_FAILURES = 0.02

# From a generator and a number of trials to a row of outputs for each quantity.
Draw = Callable[["np.random.Generator", int], Array]
# The value, and its standard and expanded uncertainty.
Linear = tuple[float, float, float]


@dataclass(frozen=True)
class Simulation:
    """`digits` of the uncertainty are to be meaningful, which sets the tolerance."""

    trials: int
    seed: int
    digits: int

    @staticmethod
    def of(trials: Any, seed: Any, digits: Any) -> "Simulation | None":
        if trials is None:
            return None
        return Simulation(
            whole(trials, "monte_carlo", MIN_TRIALS, MAX_TRIALS),
            whole(seed, "seed", 0, 2**63),
            whole(digits, "tolerance_digits", 1, 4),
        )


def tolerance(u: float, digits: int) -> float:
    """Half a unit in the last of `digits` digits of u (JCGM 101 7.9.2)."""
    exponent = int(f"{u:.{digits - 1}e}".partition("e")[2])
    return float(f"5e{exponent - digits}") if u else 0.0


def _moments(ordered: Array) -> tuple[float | None, float | None]:
    """By blocks, so that the outputs are never copied."""
    centre, count = ordered[len(ordered) // 2], len(ordered)
    blocks = [ordered[k : k + _BLOCK] for k in range(0, count, _BLOCK)]
    shift = sum(np.sum(block - centre) for block in blocks) / count
    # In a unit near the spread, the squares stay within float64.
    unit = np.ldexp(0.5, np.frexp(ordered[-1] - ordered[0])[1])
    squares = sum(np.sum(((block - centre - shift) / unit) ** 2) for block in blocks)
    u = unit * np.sqrt(squares / (count - 1))
    return (float(centre + shift), float(u)) if np.isfinite(u) else (None, None)


def shortest_interval(ordered: Array, probability: float) -> list[float]:
    """The shortest that holds this part of the sorted outputs (JCGM 101 7.7.2). By blocks."""
    span = min(int(probability * len(ordered) + 0.5), len(ordered) - 1)
    lows, highs = ordered[: len(ordered) - span], ordered[span:]
    starts = (
        k + int(np.argmin(highs[k : k + _BLOCK] - lows[k : k + _BLOCK]))
        for k in range(0, len(lows), _BLOCK)
    )
    best = min(starts, key=lambda k: highs[k] - lows[k])
    return [float(lows[best]), float(highs[best])]


def judge(
    outputs: Array, linear: Linear, probability: float, digits: int, size: float = 0
) -> dict[str, Any]:
    """Holds the linear interval against `outputs`, which it sorts. A failed trial is NaN.

    The rank of a quantile is binomial whatever the distribution, which bounds the sampling noise.
    `size` is that of the terms which make up an output, if they may cancel.
    """
    value, u, expanded = linear
    outputs.sort()
    count = int(np.searchsorted(outputs, np.nan))
    ordered, failed, tail = outputs[:count], len(outputs) - count, (1 - probability) / 2
    delta, ends = tolerance(u, digits), [value - expanded, value + expanded]
    found: dict[str, Any] = {"verdict": "not trusted", "failed": failed, "tolerance": delta}
    found |= {"linear_interval": ends} | dict.fromkeys(("interval", "noise", "mean", "u"))
    found["shortest_interval"] = shortest_interval(ordered, probability) if count > 1 else None
    if count < 2:
        return found
    reach = _SIGMAS * math.sqrt(count * tail * (1 - tail)) + 1 + failed
    # Where float64 cannot resolve the tolerance, agreement shows nothing.
    allowed = max(delta, 16 * EPS * max(abs(value), size))
    inside, outside, interval, noise = allowed == delta or u == 0, False, [], []
    for end, rank in zip(ends, (tail * (count - 1), (1 - tail) * (count - 1)), strict=True):
        first, last = math.floor(rank - reach), math.ceil(rank + reach)
        low = ordered[first] if first >= 0 else -math.inf
        high = ordered[last] if last < count else math.inf
        inside &= bool(end - allowed <= low and high <= end + allowed)
        outside |= bool(high < end - allowed or end + allowed < low)
        interval.append(float(ordered[round(rank)]))
        noise.append(float(max(interval[-1] - low, high - interval[-1])))
    if not outside and failed <= _FAILURES * 2 * tail * len(outputs):
        found["verdict"] = "trusted" if inside else "inconclusive"
    found["mean"], found["u"] = _moments(ordered)
    return found | {"interval": interval, "noise": max(noise) if max(noise) < math.inf else None}


def simulate(
    simulation: Simulation,
    draw: Draw,
    width: int,
    linear: Mapping[str, Linear],
    probability: Fraction,
    sizes: Mapping[str, float] | None = None,
) -> dict[str, Any]:
    """`width` is how many random numbers a trial takes."""
    trials, step = simulation.trials, max(1, _BLOCK // width)
    generator, outputs = np.random.default_rng(simulation.seed), np.empty((len(linear), trials))
    with np.errstate(all="ignore"):
        for start in range(0, trials, step):
            block = draw(generator, min(step, trials - start))
            outputs[:, start : start + step] = np.where(np.isfinite(block), block, np.nan)
        judged = {
            name: judge(
                row, result, float(probability), simulation.digits, (sizes or {}).get(name, 0)
            )
            for row, (name, result) in zip(outputs, linear.items(), strict=True)
        }
    verdicts = {entry["verdict"] for entry in judged.values()}
    return {
        "verdict": next(v for v in ("not trusted", "inconclusive", "trusted") if v in verdicts),
        "trials": trials,
        "seed": simulation.seed,
        "tolerance_digits": simulation.digits,
        "probability": float(probability),
        "outputs": judged,
    }

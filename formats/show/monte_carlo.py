"""A Monte Carlo check as text, for formulae and for fits."""

import math

from fitproof.formats.show.overview import Section, Verdict
from fitproof.numeric.problem.result import Record


def monte_carlo_verdict(check: Record) -> Verdict:
    names = ", ".join(
        n for n, one in check["outputs"].items() if one["verdict"] == check["verdict"]
    )
    trials = f"{check['trials']} Monte Carlo trials (seed {check['seed']})"
    interval = f"the linear {100 * check['probability']:.10g} % interval of {names}"
    explanation = {
        "trusted": f"{trials} bear out {interval}.",
        "not trusted": f"{trials} do not bear out {interval}.",
        "inconclusive": f"{trials} cannot judge {interval}. More trials lower the noise.",
    }[check["verdict"]]
    return Verdict("Linear approximation", check["verdict"].upper(), explanation)


def _number(one: Record, value: float | None) -> str:
    """Rounded to the decimal place of the output's tolerance."""
    if value is None:
        return "unknown"
    if not (value and one["tolerance"]):
        return f"{value:.3g}"
    sizes = [math.floor(math.log10(abs(v))) for v in (value, one["tolerance"])]
    digits = min(max(sizes[0] - sizes[1] + 1, 2), 17)
    return f"{value:#.{digits}g}".replace(".e", "e").rstrip(".")


def _interval(one: Record, key: str) -> str:
    return " to ".join(_number(one, end) for end in one[key] or [None])


def _row(name: str, one: Record) -> list[str]:
    intervals = [_interval(one, key) for key in ("linear_interval", "interval")]
    noise, mean, u = (_number(one, one[key]) for key in ("noise", "mean", "u"))
    return [name, *intervals, noise, f"{one['tolerance']:g}", mean, u, one["verdict"]]


def monte_carlo_section(check: Record) -> Section:
    note = "The ends must agree to the tolerance, whatever the sampling noise (JCGM 101, clause 8)."
    for name, one in check["outputs"].items():
        if one["failed"]:
            note += f" In {one['failed']} trials {name} had no value."
    # A result of release 0.1.0 has no shortest interval.
    if shortest := [
        f"{_interval(one, 'shortest_interval')} for {name}"
        for name, one in check["outputs"].items()
        if one.get("shortest_interval")
    ]:
        note += f" The shortest interval is {', and '.join(shortest)}. Its ends are noisier."
    header = ["", "linear", "Monte Carlo", "noise", "tolerance", "mean", "u", "verdict"]
    rows = [_row(name, one) for name, one in check["outputs"].items()]
    return Section("Monte Carlo check (float64, not proved)", header, rows, note)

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


def _row(name: str, one: Record) -> list[str]:
    def number(value: float | None) -> str:
        """Rounded to the decimal place of the tolerance."""
        if value is None:
            return "unknown"
        if not (value and one["tolerance"]):
            return f"{value:.3g}"
        sizes = [math.floor(math.log10(abs(v))) for v in (value, one["tolerance"])]
        return f"{value:#.{min(max(sizes[0] - sizes[1] + 1, 2), 17)}g}".replace(".e", "e").rstrip(
            "."
        )

    # A result of release 0.1.0 has no shortest interval.
    *intervals, shortest = (
        " to ".join(map(number, one.get(key) or [None]))
        for key in ("linear_interval", "interval", "shortest_interval")
    )
    numbers = [number(one["noise"]), f"{one['tolerance']:g}", number(one["mean"]), number(one["u"])]
    return [name, *intervals, *numbers, one["verdict"], shortest]


def monte_carlo_section(check: Record) -> Section:
    note = "The ends must agree to the tolerance, whatever the sampling noise (JCGM 101, clause 8)."
    note += " The shortest interval is not judged, and its ends are noisier."
    for name, one in check["outputs"].items():
        if one["failed"]:
            note += f" In {one['failed']} trials {name} had no value."
    header = ["", "linear", "Monte Carlo", "noise", "tolerance", "mean", "u", "verdict"]
    header.append("shortest interval")
    rows = [_row(name, one) for name, one in check["outputs"].items()]
    return Section("Monte Carlo check (float64, not proved)", header, rows, note)

"""Reads a univariate or an ANOVA data set of NIST's Statistical Reference Datasets."""

import re
from dataclasses import dataclass

from fitproof.derive.errors import InputError
from fitproof.formats.read.strd import NUMBER
from fitproof.numeric.problem.locations import Origin

_NUMBER = f"({NUMBER})"
_NAME = re.compile(r"^Dataset Name: +(\S+)", re.M)
_KINDS = {
    "describe": re.compile(r"^Stat Category: +Univariate", re.M),
    "anova": re.compile(r"^Procedure: +Analysis of Variance", re.M),
}
# Found by their words, since the lines that a file states for them are not always right.
_CERTIFIED: dict[str, dict[tuple[str, ...], str]] = {
    "describe": {
        ("mean",): rf"^Sample Mean .*ybar: +{_NUMBER}",
        ("standard_deviation",): rf"^Sample Standard Deviation .* s: +{_NUMBER}",
        ("autocorrelation",): rf"^Sample Autocorrelation .*r\(1\): +{_NUMBER}",
    },
    "anova": {
        ("dof_between", "ss_between", "ms_between", "f"): r"^Between \w+" + f" +{_NUMBER}" * 4,
        ("dof_within", "ss_within", "ms_within"): r"^Within \w+" + f" +{_NUMBER}" * 3,
        ("r_squared",): rf"Certified R-Squared +{_NUMBER}",
        ("residual_standard_deviation",): rf"Certified Residual\s+Standard Deviation +{_NUMBER}",
    },
}
_COUNTS = {"describe": r"^Number of Observations: +(\d{1,9})", "anova": r"(\d{1,9}) +Observations"}
_HEADERS = {"describe": r"^Data: +([Yy]) *\n-+ *$", "anova": r"^Data: +([A-Za-z]\w*) +\w+ *$"}


@dataclass(frozen=True)
class SampleSet:
    """`origins` are by the names of the samples, and `reference` by the keys of the result.

    The certified values of the keys in `exact` are not rounded, however few digits they have.
    """

    title: str
    method: str
    samples: dict[str, list[str]]
    origins: dict[str, Origin]
    reference: dict[str, str]
    exact: frozenset[str]


def _method(text: str) -> str | None:
    head = text[:10_000].replace("\r", "\n")
    return next((m for m, form in _KINDS.items() if form.search(head) and _NAME.search(head)), None)


def is_strd_samples(text: str) -> bool:
    return _method(text) is not None


def parse_strd_samples(text: str, name: str) -> SampleSet:
    text = "\n".join(text.expandtabs().splitlines())
    if not (method := _method(text)):
        raise InputError(f"{name} is no univariate or ANOVA file of NIST's. Give one.")

    def find(pattern: str, what: str) -> re.Match[str]:
        if not (match := re.search(pattern, text, re.M)):
            raise InputError(f"{name} is a NIST file, but has no {what}. Get the whole file.")
        return match

    reference: dict[str, str] = {}
    exact: set[str] = set()
    for keys, pattern in _CERTIFIED[method].items():
        match = find(pattern + r"( +\(exact\))?", f"certified {keys[0].replace('_', ' ')}")
        reference |= zip(keys, match.groups()[:-1], strict=True)
        exact |= {key for key in keys if match.groups()[-1] or key.startswith("dof")}
    header = find(_HEADERS[method], "heading above its data")
    samples: dict[str, list[str]] = {}
    lines: dict[str, list[int]] = {}
    width = 1 if method == "describe" else 2
    first = text.count("\n", 0, header.end()) + 1
    for line, row in enumerate(text[header.end() :].split("\n"), first):
        if cells := row.split():
            if len(cells) != width:
                raise InputError(
                    f"line {line} of {name} has {len(cells)} cells, not {width}. Repair it."
                )
            sample = " ".join([header[1], *cells[:-1]])
            samples.setdefault(sample, []).append(cells[-1])
            lines.setdefault(sample, []).append(line)
    stated = int(find(_COUNTS[method], "number of observations")[1])
    if (count := sum(map(len, samples.values()))) != stated:
        raise InputError(
            f"{name} states {stated} observations, but holds {count}. Get the whole file."
        )
    origins = {sample: Origin(name, numbers) for sample, numbers in lines.items()}
    title = f"NIST StRD {find(_NAME.pattern, 'name')[1]}"
    return SampleSet(title, method, samples, origins, reference, frozenset(exact))

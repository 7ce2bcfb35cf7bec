"""Cases of descriptive statistics and one-way ANOVA: their quantities, and their own mistakes.

Rounding to float64 moves the vector y by about e = eps |y|. To first order, that moves the mean by
e / sqrt(n), and a sum of squared deviations SS by 2 e sqrt(SS). The forced errors follow.
"""

import math
from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.formats.read.certificates import stored_task
from fitproof.numeric.analysis.catalogue import find_method, make_task
from fitproof.numeric.analysis.task import Task
from fitproof.numeric.numbers.arithmetic import EPS, Array
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.problem.result import Document
from fitproof.verify.certificate.analysis import AnalysisKind
from fitproof.verify.certificate.pipeline import certify
from fitproof.verify.software.answers import Answer, Expected, UnreadableError, number
from fitproof.verify.software.cases.case import Case, Input, Label

Scales = dict[str, tuple[float, float]]


class SampleCase(Case):
    """A program must get one of the `main` quantities right."""

    main: ClassVar[tuple[str, ...]]
    others: ClassVar[tuple[str, ...]]

    @staticmethod
    def accepts(given: Input) -> bool:
        return "analysis" in given and given.keys() <= {"analysis", "y", "group"}

    @staticmethod
    def from_input(given: Input, label: Label) -> Case:
        return certified(task_of(given), label)

    @staticmethod
    def from_stored(stored: Mapping[str, Any], rechecked: Document, label: Label) -> Case:
        return certified(stored_task(stored), label)

    @cached_property
    def values(self) -> dict[str, Fraction]:
        found = (self.certificate or {})["values"]
        names = [name for name in (*self.main, *self.others) if found[name] is not None]
        return {name: Fraction(Decimal(found[name])) for name in names}

    @cached_property
    def floats(self) -> dict[str, float]:
        return {name: float(value) for name, value in self.values.items()}

    @cached_property
    def parameters(self) -> dict[str, Fraction]:
        return {name: self.values[name] for name in self.main if name in self.values}

    @property
    def columns(self) -> list[str]:
        return list(self.values)

    @property
    def result_keys(self) -> dict[str, tuple[str, ...]]:
        return dict.fromkeys(self.values, ())

    @property
    def clause(self) -> str:
        is_anova = self.input["analysis"] == "anova"
        return "One-way analysis of variance" if is_anova else "Descriptive statistics"

    @cached_property
    def offsets(self) -> Array:
        """Each y less the first, from their decimals."""
        y = [Fraction(repr(value)) for value in self.input["y"]]
        return np.array([float(value - y[0]) for value in y])

    @cached_property
    def rounding(self) -> float:
        """e = eps |y|."""
        return EPS * math.hypot(*self.input["y"])

    @cached_property
    def scales(self) -> Scales:
        """For each quantity, its unit; and a first-order bound on what `rounding` does to it."""
        raise NotImplementedError

    @property
    def condition_numbers(self) -> dict[str, float | None]:
        values = {name: abs(self.floats[name]) for name in self.parameters}
        return {n: self.scales[n][1] / EPS / v if v else None for n, v in values.items()}

    def expected(self, declared: Collection[str], tolerance: float) -> dict[str, Expected]:
        return {n: Expected(v, Fraction(self.scales[n][0])) for n, v in self.values.items()}

    def forced(
        self, declared: Collection[str], expected: Mapping[str, Expected]
    ) -> dict[str, Fraction]:
        return {name: Fraction(self.scales[name][1]) for name in expected}

    def allowed_loss(self, forced: Fraction, unit: Fraction, digits: float) -> Fraction:
        """NIST's hardest sets leave three digits. To lose them all must not pass."""
        return min(super().allowed_loss(forced, unit, digits), max(10 * forced, unit / 100))

    def read(self, document: object) -> Answer:
        if isinstance(document, Mapping) and isinstance(document.get("values"), Mapping):
            document = document["values"]
        if not isinstance(document, Mapping):
            raise UnreadableError("gave no object with named results")
        return {n: number(document[n], n) for n in self.values if document.get(n) is not None}


class UnivariateCase(SampleCase):
    main = ("mean", "standard_deviation")
    others = ("u_mean", "autocorrelation", "skewness", "excess_kurtosis")
    mistakes: ClassVar[Mapping[str, str]] = {
        "divisor-n": "The variance is divided by n, and not by n - 1.",
        "lagged-correlation": "The autocorrelation is Pearson's r of the series with its shifted "
        "self, each about its own mean.",
        "moments-uncorrected": "Skewness and kurtosis are not corrected for the sample's size.",
        "kurtosis-not-excess": "The kurtosis is 3 for a normal distribution, and not 0.",
    }

    @cached_property
    def standardised(self) -> Array:
        """z, the deviations from the mean over their root mean square."""
        deviations = self.offsets - self.offsets.mean()
        return np.asarray(deviations / np.linalg.norm(deviations) * math.sqrt(len(deviations)))

    @property
    def condition_number(self) -> float:
        length = self.floats["standard_deviation"] * math.sqrt(len(self.offsets) - 1)
        return self.rounding / EPS / length

    @cached_property
    def scales(self) -> Scales:
        n, share, z = len(self.offsets), EPS * self.condition_number, self.standardised
        s, u = self.floats["standard_deviation"], self.floats["u_mean"]
        found = {"standard_deviation": (s, share * s), "u_mean": (u, share * u)}
        found["mean"] = (u, self.rounding / math.sqrt(n))
        found["autocorrelation"] = (1 / math.sqrt(n), 4 * share)
        for name, k, variance in (("skewness", 3, 6), ("excess_kurtosis", 4, 24)):
            slope = k * (math.sqrt(np.mean(z ** (2 * k - 2))) + np.mean(abs(z) ** k))
            found[name] = (math.sqrt(variance / n), share * float(slope))
        return found

    def under(self, mistakes: Collection[str]) -> Mapping[str, float | Fraction]:
        values: dict[str, Any] = dict(self.values)
        z = self.standardised
        if "divisor-n" in mistakes:
            for name in ("standard_deviation", "u_mean"):
                values[name] *= math.sqrt(1 - 1 / len(z))
        if "lagged-correlation" in mistakes and np.ptp(z[1:]) and np.ptp(z[:-1]):
            values["autocorrelation"] = np.corrcoef(z[1:], z[:-1])[0, 1]
        if "moments-uncorrected" in mistakes:
            values |= {"skewness": np.mean(z**3), "excess_kurtosis": np.mean(z**4) - 3}
        if "kurtosis-not-excess" in mistakes and "excess_kurtosis" in values:
            values["excess_kurtosis"] += 3
        return values


class AnovaCase(SampleCase):
    main = ("f", "ss_between", "ss_within")
    others = (
        *("ms_between", "ms_within", "dof_between", "dof_within"),
        *("r_squared", "residual_standard_deviation"),
    )
    mistakes: ClassVar[Mapping[str, str]] = {
        "mean-of-means": "The grand mean is that of the groups' means, whatever their sizes.",
        "dof-groups": "The mean square between k groups is divided by k, and not by k - 1.",
        "f-inverted": "F is the mean square within the groups over that between them.",
    }

    @property
    def condition_number(self) -> float:
        return self.rounding / EPS / math.sqrt(self.floats["ss_within"])

    @cached_property
    def scales(self) -> Scales:
        values = self.floats
        # With equal means, a sum near zero is measured against what chance would give.
        between = max(values["ss_between"], values["ms_within"])
        within, divisor = values["ss_within"], values["dof_between"]
        of_between, of_within = (2 * self.rounding / math.sqrt(ss) for ss in (between, within))
        units_and_shares = {
            "ss_between": (between, of_between),
            "ms_between": (between / divisor, of_between),
            "ss_within": (within, of_within),
            "ms_within": (values["ms_within"], of_within),
            "f": (between / divisor / values["ms_within"], of_between + of_within),
            "r_squared": (between / (between + within), of_between + of_within),
            "residual_standard_deviation": (values["residual_standard_deviation"], of_within / 2),
        }
        found = {name: (unit, unit * share) for name, (unit, share) in units_and_shares.items()}
        return found | dict.fromkeys(("dof_between", "dof_within"), (0.0, 0.0))

    def under(self, mistakes: Collection[str]) -> Mapping[str, float | Fraction]:
        values = dict(self.floats)
        if "mean-of-means" in mistakes:
            _, group, sizes = np.unique(self.input["group"], False, True, True)
            means = np.bincount(group, self.offsets) / sizes
            values["ss_between"] = float(sizes @ (means - means.mean()) ** 2)
        values["dof_between"] += "dof-groups" in mistakes
        values["ms_between"] = values["ss_between"] / values["dof_between"]
        values["r_squared"] = values["ss_between"] / (values["ss_between"] + values["ss_within"])
        values["f"] = values["ms_between"] / values["ms_within"]
        if "f-inverted" in mistakes and values["f"]:
            values["f"] = 1 / values["f"]
        return values


_KINDS: dict[str, type[SampleCase]] = {"describe": UnivariateCase, "anova": AnovaCase}


def certified(task: Task, label: Label) -> Case:
    certificate = certify(AnalysisKind(task)).to_dict()
    method = certificate["method"]
    if method not in _KINDS or certificate["status"] != "proved":
        raise InputError(f"{label.name} is no proved result of describe or anova. Leave it out.")
    samples = [sample.floats.tolist() for sample in stored_task(certificate).samples.values()]
    given: Input = {"analysis": method, "y": [y for sample in samples for y in sample]}
    if method == "anova":
        given["group"] = [k for k, sample in enumerate(samples, 1) for _ in sample]
    if all(min(sample) == max(sample) for sample in samples):
        raise InputError(f"{label.name} has no scatter in float64 to judge by. Leave it out.")
    return _KINDS[method](*label, given, certificate)


def task_of(given: Input) -> Task:
    """The analysis that a program's input asks for."""
    method, y = given["analysis"], given.get("y")
    if not isinstance(method, str) or method not in _KINDS:
        raise InputError(f"analysis is {shown(method)}. Choose describe or anova.")
    if method == "describe" and "group" not in given:
        return make_task(find_method(method), {}, samples={"y": y})
    groups = given.get("group")
    if not (isinstance(y, list) and isinstance(groups, list) and len(y) == len(groups)):
        raise InputError("y and group are not lists of one length. Give a group for each y.")
    samples: dict[str, list[Any]] = {}
    for group, value in zip(groups, y, strict=True):
        samples.setdefault(str(group), []).append(value)
    return make_task(find_method(method), {}, samples=samples)

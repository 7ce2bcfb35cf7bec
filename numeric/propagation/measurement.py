"""A checked problem of propagation, and its result types."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.arithmetic import Number
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.result import Document, Record
from fitproof.numeric.problem.using import Plotted
from fitproof.numeric.propagation.distributions import BOUNDED, excess_kurtosis

if TYPE_CHECKING:
    from fitproof.derive.propagation.formulae import Formulae

PROPAGATION_FORMAT = "fitproof-propagation/1"


@dataclass(frozen=True)
class Input:
    """`dof` is None for infinitely many. `limit` is the half-width, if that was given.

    `beta` is a trapezoid's top over its base. Inputs of one `series` have their uncertainties from
    the same data: 0 is the fit, and the others are tables of readings.
    """

    name: str
    value: Fraction
    variance: Fraction
    dof: Fraction | None = None
    distribution: str = "normal"
    limit: Fraction | None = None
    unit: str = ""
    beta: Fraction | None = None
    series: int | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurement:
    """`covariance` is of the `uncertain` inputs. `stored` builds this again, exactly."""

    formulae: "Formulae"
    inputs: tuple[Input, ...]
    covariance: Exact
    probability: Fraction
    round_dof: str
    stored: Mapping[str, Any]
    second_order: bool = False
    remarks: tuple[str, ...] = ()

    @cached_property
    def uncertain(self) -> list[Input]:
        return [one for one in self.inputs if one.variance]

    @cached_property
    def correlated(self) -> list[tuple[int, int]]:
        pairs = np.argwhere(np.triu(self.covariance.fractions != 0, 1))
        return [(int(i), int(j)) for i, j in pairs]

    @cached_property
    def groups(self) -> list[list[int]]:
        """Independent sets of `uncertain`. A series is one, even where its covariances are 0."""
        series = [one.series for one in self.uncertain]
        together = [(series.index(own), k) for k, own in enumerate(series) if own is not None]
        labels = list(range(len(self.uncertain)))
        for i, j in [*self.correlated, *together]:
            labels = [labels[i] if label == labels[j] else label for label in labels]
        return [[i for i, g in enumerate(labels) if g == label] for label in dict.fromkeys(labels)]

    def group_dof(self, group: list[int]) -> Fraction | None:
        return min(filter(None, (self.uncertain[i].dof for i in group)), default=None)

    @cached_property
    def excess_kurtoses(self) -> list[Fraction]:
        """Of `uncertain`. Correlated inputs are taken as jointly normal."""
        alone = {group[0] for group in self.groups if not group[1:]}
        return [
            excess_kurtosis(one.distribution, one.beta) * (i in alone)
            for i, one in enumerate(self.uncertain)
        ]

    @cached_property
    def correlated_bounded(self) -> list[Input]:
        """Correlations settle the joint distribution only for normal and t inputs."""
        linked = (self.uncertain[i] for group in self.groups if group[1:] for i in group)
        return [one for one in linked if one.distribution in BOUNDED]

    def require_joint_distribution(self, purpose: str) -> None:
        for one in self.correlated_bounded:
            raise InputError(
                f"{one.name} is {one.distribution} and correlated, which leaves the joint "
                f"distribution open. Make the shared effect an input of its own, for {purpose}."
            )


class PropagationNumbers(TypedDict):
    """Under the keys of `Propagation`, in any arithmetic. A dictionary is by output or by input."""

    values: dict[str, Number]
    uncertainties: dict[str, Number]
    dof: dict[str, Number]
    coverage_factors: dict[str, Number]
    expanded_uncertainties: dict[str, Number]
    maximal_errors: dict[str, Number]
    budget: dict[str, dict[str, dict[str, Number]]]
    correlation_shares: dict[str, Number]
    covariance: list[list[Number]]
    correlation: list[list[Number]]
    input_uncertainties: dict[str, Number]


@dataclass(frozen=True, kw_only=True)
class Propagation(Document, Plotted):
    """Outputs with their uncertainties: floats, or decimal strings if they were to be certified.

    Unless `status` is "proved", no number is. docs/formats.md describes each attribute.
    """

    format: str = PROPAGATION_FORMAT
    status: str = "not proved"
    reason: str | None = None
    digits: int | None = None
    output_order: tuple[str, ...] = field(default=(), repr=False)
    input_order: tuple[str, ...] = field(default=(), repr=False)
    values: Record
    uncertainties: Record
    covariance: tuple[tuple[Any, ...], ...]
    correlation: tuple[tuple[Any, ...], ...]
    dof: Record
    coverage_factors: Record
    expanded_uncertainties: Record
    maximal_errors: Record
    input_uncertainties: Record = field(repr=False)
    budget: Record = field(repr=False)
    correlation_shares: Record = field(repr=False)
    second_order: Record | None = None
    symbolic: Record = field(repr=False)
    warnings: tuple[str, ...]
    monte_carlo: Record | None = None
    enclosures: Record | None = field(default=None, repr=False)
    problem: Record = field(repr=False)
    versions: Mapping[str, str] | None = None

"""A checked problem of propagation, and its result types."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np

from fitproof.numeric.numbers.arithmetic import Number
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.result import Document, Record

if TYPE_CHECKING:
    from fitproof.derive.propagation.formulae import Formulae

PROPAGATION_FORMAT = "fitproof-propagation/1"
# The square of the half-width over the variance (GUM 4.3.7, 4.3.9).
BOUNDED = {"rectangular": 3, "triangular": 6}
DISTRIBUTIONS = ("normal", "t", *BOUNDED)


@dataclass(frozen=True)
class Input:
    """`dof` is None for infinitely many. `limit` is the half-width, if that was given."""

    name: str
    value: Fraction
    variance: Fraction
    dof: Fraction | None = None
    distribution: str = "normal"
    limit: Fraction | None = None
    unit: str = ""
    is_fitted: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurement:
    """`covariance` is of the `uncertain` inputs. `stored` builds this again, exactly."""

    formulae: "Formulae"
    inputs: tuple[Input, ...]
    covariance: Exact
    probability: Fraction
    round_dof: str
    stored: Mapping[str, Any]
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
        """Independent sets of `uncertain`. A fit's parameters are one, as they share a scale."""
        fitted = [i for i, one in enumerate(self.uncertain) if one.is_fitted]
        labels = list(range(len(self.uncertain)))
        for i, j in [*self.correlated, *((fitted[0], k) for k in fitted)]:
            labels = [labels[i] if label == labels[j] else label for label in labels]
        return [[i for i, g in enumerate(labels) if g == label] for label in dict.fromkeys(labels)]

    def group_dof(self, group: list[int]) -> Fraction | None:
        return min(filter(None, (self.uncertain[i].dof for i in group)), default=None)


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
class Propagation(Document):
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
    symbolic: Record = field(repr=False)
    warnings: tuple[str, ...]
    monte_carlo: Record | None = None
    enclosures: Record | None = field(default=None, repr=False)
    problem: Record = field(repr=False)
    versions: Mapping[str, str] | None = None

"""The one result type, and the certificate that extends it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Generic, TypeVar

from fitproof.numeric.tree import freeze, map_leaves

RESULT_FORMAT = "fitproof-result/1"
CERTIFICATE_FORMAT = "fitproof-certificate/1"

N = TypeVar("N", float, str)
Record = Mapping[str, Any]


@dataclass(frozen=True)
class Document:
    """A frozen record whose attributes are the keys of its JSON form."""

    def __post_init__(self) -> None:
        for entry in fields(self):
            object.__setattr__(self, entry.name, freeze(getattr(self, entry.name)))

    def to_dict(self) -> dict[str, Any]:
        """A copy in plain dictionaries and lists."""
        return {f.name: map_leaves(lambda leaf: leaf, getattr(self, f.name)) for f in fields(self)}

    def to_json(self) -> str:
        """What the command prints with --json."""
        return json.dumps(self.to_dict(), indent=1, allow_nan=False) + "\n"


@dataclass(frozen=True, kw_only=True)
class Result(Document, Generic[N]):
    """A fit. Numbers are floats from `fit`, and decimal strings from `certify`.

    docs/formats.md describes each attribute.
    """

    format: str = RESULT_FORMAT
    model: str
    method: str
    clause: str | None
    scale: str
    parameters: Mapping[str, N]
    uncertainties: Mapping[str, N]
    fixed: Mapping[str, N]
    covariance: tuple[tuple[N, ...], ...]
    covariance_propagated: tuple[tuple[N, ...], ...]
    covariance_hessian: tuple[tuple[N, ...], ...]
    chi_squared: N
    dof: int
    chi_squared_test: Record
    scale_factor: N
    predictions: tuple[Record, ...]
    predictions_covariance: tuple[tuple[N, ...], ...] | None = field(repr=False)
    evaluations: tuple[Record, ...]
    evaluations_covariance: tuple[tuple[N, ...], ...] | None = field(repr=False)
    other_minima: tuple[Record, ...]
    reference: tuple[Record, ...]
    warnings: tuple[str, ...]
    condition_number: float | None = None
    weighted_residuals: tuple[float, ...] | None = field(default=None, repr=False)
    steps: tuple[Record, ...] | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class Certificate(Result[str]):
    """A result with its proof. Unless `status` is "proved", no number in it is."""

    certificate_format: str = CERTIFICATE_FORMAT
    status: str
    reason: str | None
    minimum: str | None
    proof: str | None
    digits: int
    float64_digits: Mapping[str, int | None] | None
    enclosures: Record | None = field(repr=False)
    problem: Record = field(repr=False)
    versions: Mapping[str, str]

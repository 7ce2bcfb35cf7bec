"""The one result type, and the certificate that extends it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Generic, NamedTuple, Self, TypeVar

from fitproof.numeric.numbers.json_text import json_text as json_text
from fitproof.numeric.numbers.nested import freeze, thaw
from fitproof.numeric.problem.using import Usable, part

RESULT_FORMAT = "fitproof-result/1"
CERTIFICATE_FORMAT = "fitproof-certificate/1"

# The fields that a fit may leave until one of them is read.
DEFERRED = (
    "covariance_propagated",
    "covariance_hessian",
    "other_minima",
    "warnings",
    "condition_number",
    "weighted_residuals",
    "correlation",
    "gamma",
    "points",
)

N = TypeVar("N", float, str)
Record = Mapping[str, Any]


class StoredFile(NamedTuple):
    """The file from which a result was loaded, with any analyses that go with a fit."""

    name: str
    content: Record
    analyses: tuple[Any, ...]


@dataclass(frozen=True)
class Document:
    """A frozen record whose attributes are the keys of its JSON form."""

    # What it was calculated from, and its `StoredFile`. Either may be unset. As slots, they stay
    # out of `vars`, the JSON and comparisons.
    __slots__ = ("__dict__", "__weakref__", "_file", "_subject")

    def __post_init__(self) -> None:
        for entry in fields(self):
            object.__setattr__(self, entry.name, freeze(getattr(self, entry.name)))

    def _keep(self, subject: object) -> Self:
        object.__setattr__(self, "_subject", subject)
        return self

    def __getstate__(self) -> tuple[dict[str, Any], object, StoredFile | None]:
        subject = getattr(self, "_subject", None)
        return (
            vars(self),
            subject and part("subjects").packed(subject),
            getattr(self, "_file", None),
        )

    def __setstate__(self, state: tuple[dict[str, Any], object, StoredFile | None]) -> None:
        vars(self).update(state[0])
        object.__setattr__(self._keep(state[1]), "_file", state[2])

    def to_dict(self) -> dict[str, Any]:
        """A copy in plain dictionaries and lists."""
        if stored := getattr(self, "_file", None):
            return dict(thaw(stored.content))
        return {f.name: thaw(getattr(self, f.name)) for f in fields(self)}

    def to_json(self) -> str:
        """What the command prints with --json."""
        return json_text(self.to_dict())


@dataclass(frozen=True, kw_only=True)
class Result(Document, Usable, Generic[N]):
    """A fit. Numbers are floats from `fit`, and decimal strings from `certify`.

    parameters, uncertainties    the estimates and their standard uncertainties, by name
    covariance, correlation      matrices in the order of `parameter_order`
    chi_squared, dof             with the verdict in `chi_squared_test`
    predictions, evaluations     for the readings that the fit was given
    warnings                     what to know before the result is used

    `print` gives a summary, and `predict` and `evaluate` convert later readings. docs/formats.md
    describes every attribute.
    """

    format: str = RESULT_FORMAT
    model: str
    method: str
    clause: str | None
    degree: int | None = None
    polynomial: Record | None = field(default=None, repr=False)
    scale: str
    parameters: Mapping[str, N]
    uncertainties: Mapping[str, N]
    fixed: Mapping[str, N]
    on_bound: Mapping[str, str] = field(default_factory=dict)
    parameter_order: tuple[str, ...] = field(default=(), repr=False)
    covariance: tuple[tuple[N, ...], ...]
    covariance_propagated: tuple[tuple[N, ...], ...]
    covariance_hessian: tuple[tuple[N, ...], ...]
    stated_covariance: str = "linearised"
    correlation: tuple[tuple[N | None, ...], ...] | None = field(default=None, repr=False)
    coverage: Record | None = None
    expanded_uncertainties: Mapping[str, N] | None = None
    chi_squared: N
    dof: int
    chi_squared_test: Record
    scale_factor: N
    predictions: tuple[Record, ...]
    predictions_covariance: tuple[tuple[N, ...], ...] | None = field(repr=False)
    evaluations: tuple[Record, ...]
    evaluations_covariance: tuple[tuple[N, ...], ...] | None = field(repr=False)
    table: tuple[Record, ...] | None = field(default=None, repr=False)
    gamma: N | None = None
    points: tuple[Record, ...] | None = field(default=None, repr=False)
    other_minima: tuple[Record, ...]
    reference: tuple[Record, ...]
    warnings: tuple[str, ...]
    condition_number: float | None = None
    weighted_residuals: tuple[float, ...] | None = field(default=None, repr=False)
    steps: tuple[Record, ...] | None = field(default=None, repr=False)

    @classmethod
    def deferring(cls, part: "Part") -> Self:
        """A result whose other fields, which are among DEFERRED, wait until they are read."""
        result = object.__new__(cls)
        _stored(result).update(part.fields, _rest=part.rest)
        return result

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        """Complete, for `vars`, `copy` and `pickle`."""
        stored: dict[str, Any] = _stored(self)
        while _read_on(stored):
            pass
        return stored

    @property
    def analyses(self) -> tuple[Any, ...]:
        """Each `Analysis` that a loaded file has with its fit."""
        stored: StoredFile | None = getattr(self, "_file", None)
        return stored.analyses if stored else ()


class Part(NamedTuple):
    """Some frozen fields of a result, and a way to more of them that does not raise."""

    fields: Record
    rest: "Callable[[], Part] | None" = None


def _read_on(stored: dict[str, Any]) -> bool:
    """Adds the next part to a result's attributes, if there is one."""
    if not (rest := stored.get("_rest")):
        return False
    found, more = rest()
    stored.update({name: found[name] for name in DEFERRED if name in found}, _rest=more)
    if not more:
        stored.pop("_rest", None)
    return True


class _Deferred:
    """Stands for a field until the result has a value of its own."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, result: Result[Any] | None, owner: type | None = None) -> Any:
        if result is None:
            return self
        stored = _stored(result)
        while self.name not in stored and _read_on(stored):
            pass
        return stored[self.name]


_stored = vars(Document)["__dict__"].__get__
for _name in DEFERRED:
    setattr(Result, _name, _Deferred(_name))


@dataclass(frozen=True, kw_only=True)
class Certificate(Result[str]):
    """A result with its proof. Unless `status` is "proved", no number in it is."""

    certificate_format: str = CERTIFICATE_FORMAT
    status: str
    reason: str | None = None
    minimum: str | None = None
    lowest_within: Mapping[str, tuple[str, str]] | None = None
    symmetries: tuple[str, ...] = ()
    foot_points: str | None = None
    proof: str | None = None
    digits: int
    float64_digits: Mapping[str, int | None] | None = None
    enclosures: Record | None = field(default=None, repr=False)
    problem: Record = field(repr=False)
    versions: Mapping[str, str]

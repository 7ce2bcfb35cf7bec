"""What a kind of certificate must say for itself. `pipeline` does everything else."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Self, TypeVar

from fitproof.formats.show.overview import Overview
from fitproof.numeric.problem.result import Document
from fitproof.verify.certificate.claims import Claims, Recheck, Stored, ending
from fitproof.verify.proof.ladder import Accept, Proof

S = TypeVar("S")
P = TypeVar("P", bound=Proof)
R = TypeVar("R", bound=Document)
# The analyses that go with a fit, each as its kind and its certificate.
Parts = Sequence[tuple[Any, Any]]


@dataclass(frozen=True)
class Rounded:
    """A result's numbers, under their keys: as decimal `texts`, and as `fractions` to compare."""

    texts: Any
    fractions: Any


class Kind(ABC, Generic[S, P, R]):
    """One problem on its way to a certificate.

    S is what float64 has found, to start from. P is the proof, and R the certificate.
    """

    max_digits: ClassVar[int] = 10_000
    # For the message that mpmath found none.
    solution: ClassVar[str] = "value"

    # To certify.

    @abstractmethod
    def solve(self) -> S:
        """In float64. It only guesses, and raises FitproofError if the input has no answer."""

    @abstractmethod
    def enclose(self, start: S, digits: int, accept: Accept | None) -> P:
        """By `ladder.climb`. Raises UnprovedError."""

    @abstractmethod
    def crosscheck(self, near: S | P, bits: int) -> Any:
        """The same numbers from mpmath, as fractions. Raises one of MPMATH_FAILURES."""

    @abstractmethod
    def fields(self, numbers: Rounded, proof: P | None) -> dict[str, Any]:
        """The certificate's own keywords. Without a proof, the numbers are mpmath's."""

    @abstractmethod
    def certificate(self, **fields: Any) -> R:
        """The record, from those keywords and the ones that all kinds have."""

    @abstractmethod
    def uses_sympy(self) -> bool: ...

    def before_giving_up(self) -> None:
        """Raises the error, if there is one, that says more than "undecided" would."""

    @abstractmethod
    def overview(self, certificate: R, parts: Parts) -> Overview:
        """The sections that show it."""

    # To recheck.

    @classmethod
    @abstractmethod
    def load(cls, claims: Claims) -> Self:
        """From the stored problem alone. Raises InputError if that is not valid."""

    @classmethod
    def readings(cls, document: Stored) -> Iterable[Claims]:
        """What the document claims: once for each order that its rows may have."""
        return [Claims(document)]

    def searches(self, claims: Claims) -> Iterator[Callable[[], S]]:
        """Ways to a start for the new proof, to be tried in turn."""
        yield self.solve

    @abstractmethod
    def findings(self, claims: Claims, rebuilt: Mapping[str, Any], proof: P) -> Iterable[str]:
        """Where the claims differ from the new certificate `rebuilt`."""

    def is_disproof(self, error: Exception) -> bool:
        """Whether this error of the new proof shows that the problem has no such result."""
        return True

    def judge(self, claims: Claims, proof: P, findings: Sequence[str]) -> Recheck:
        """Differences refute, unless the new proof may be of another solution."""
        return ending("refuted", *findings, count=proof.count)

    def faults(self, claims: Claims) -> Iterable[str]:
        """Claims that can be proved false although no new proof has decided."""
        return ()

    @abstractmethod
    def qualify(self, claims: Claims, rebuilt: R, proof: P) -> Recheck:
        """The verdict when no number differs, with what it leaves out."""

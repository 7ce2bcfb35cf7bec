"""The methods with which a result is shown and used, and what they return.

Their work needs the later layers, so it is in `api/_results/`, and is loaded when it is asked for.
No calculation calls them.
"""

from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any, Self, overload

import numpy as np
from numpy.typing import NDArray

from fitproof.numeric.numbers.nested import FrozenDict
from fitproof.numeric.problem.keywords import Predictors, Scalar, Vector

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Joint = tuple[tuple[Any, ...], ...]
Many = list[Any] | tuple[Scalar, ...] | NDArray[Any]


def part(name: str) -> Any:
    return import_module(f"fitproof._results.{name}")


class Answer(FrozenDict):
    """An entry of `predictions` or `evaluations`.

    `status` is "proved", "undecided", or for float64 "not proved". `warnings` are those of the fit
    with these readings.
    """

    status: str
    warnings: tuple[str, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return Answer, (dict(self),), vars(self)


class Answers(tuple[Answer, ...]):
    """An `Answer` for each reading, with their `status`, `warnings` and joint `covariance`."""

    status: str
    warnings: tuple[str, ...]
    covariance: Joint | None

    @classmethod
    def of(
        cls,
        entries: Iterable[Mapping[str, Any]],
        covariance: Joint | None,
        status: str,
        warnings: tuple[str, ...],
    ) -> Self:
        answers = cls(map(Answer, entries))
        for one in (answers, *answers):
            vars(one).update(status=status, warnings=warnings)
        answers.covariance = covariance
        return answers


class Shown:
    __slots__ = ()

    def __str__(self) -> str:
        """The summary that the command prints."""
        return str(part("showing").text(self))

    def _repr_html_(self) -> str:
        return str(part("showing").html(self))


class Plotted(Shown):
    __slots__ = ()

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the report's first figure, or only its main panel onto `ax`. Returns the figure."""
        figure: Figure = part("showing").plot(self, ax)
        return figure


class Usable(Plotted):
    __slots__ = ()

    @overload
    def predict(self, y: Scalar, u: Scalar | None = None) -> Answer: ...
    @overload
    def predict(self, y: Many, u: Vector | None = None) -> Answers: ...
    @overload
    def predict(self, y: Predictors, u: Vector | None = None) -> Answer | Answers: ...
    def predict(self, y: Predictors, u: Vector | None = None) -> Any:
        """The x for a new reading `y`, whose standard uncertainty is `u` (ISO/TS 28037 11.1).

        One reading gives an entry like those of `predictions`, with "x" and "u_x"; a list gives a
        tuple of them. With other predictors, `y` is a mapping of "y" and those.

        A certificate gives decimal strings, which are proved anew if the answer's `status` says
        "proved". Each call solves the fit again, so give many readings at once.
        """
        return part("readings").answer(self, "predict", y, u)

    @overload
    def evaluate(self, x: Scalar, u: Scalar | None = None) -> Answer: ...
    @overload
    def evaluate(self, x: Many, u: Vector | None = None) -> Answers: ...
    @overload
    def evaluate(self, x: Predictors, u: Vector | None = None) -> Answer | Answers: ...
    def evaluate(self, x: Predictors, u: Vector | None = None) -> Any:
        """The y at `x`, whose standard uncertainty is `u` (ISO/TS 28037 11.2).

        As `predict`, with entries like those of `evaluations`, which have "y" and "u_y".
        """
        return part("readings").answer(self, "evaluate", x, u)

    @property
    def fitted_values(self) -> NDArray[np.float64]:
        """The model's y at each observed x, in float64 and not proved."""
        return np.array(part("readings").observed_and_fitted(self)[1])

    @property
    def residuals(self) -> NDArray[np.float64]:
        """Each observed y less its fitted value, in float64 and not proved."""
        observed, fitted = part("readings").observed_and_fitted(self)
        return np.array(observed - fitted)

    def to_gtc(self) -> dict[str, Any]:
        """The parameters by name, as correlated uncertain numbers of GTC, which is optional."""
        return dict(part("correlated").to_gtc(self))

    def to_uncertainties(self) -> dict[str, Any]:
        """The parameters by name, as correlated numbers of `uncertainties`, which is optional."""
        return dict(part("correlated").to_uncertainties(self))

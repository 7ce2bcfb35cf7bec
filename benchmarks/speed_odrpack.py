"""Points with uncertainties in x and y, and odrpack as the peer that fits them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from timing import least_times

Data = dict[str, Any]


class Peer(NamedTuple):
    """A model as odrpack takes it, with its two Jacobians; and a start from x and y."""

    model: Callable[[Any, Any], Any]
    jac_beta: Callable[[Any, Any], Any]
    jac_x: Callable[[Any, Any], Any]
    start: Callable[[Any, Any], Any]


LINE = Peer(
    lambda x, beta: beta[0] + beta[1] * x,
    lambda x, beta: np.array([np.ones(len(x)), x]),
    lambda x, beta: np.full(len(x), beta[1]),
    lambda x, y: np.polyfit(x, y, 1)[::-1].copy(),
)
QUADRATIC = Peer(
    lambda x, beta: beta[0] + beta[1] * x + beta[2] * x * x,
    lambda x, beta: np.array([np.ones(len(x)), x, x * x]),
    lambda x, beta: beta[1] + 2 * beta[2] * x,
    lambda x, y: np.polyfit(x, y, 2)[::-1].copy(),
)


def points(*shape: int, curvature: float = 0) -> Data:
    """y = 1 + 2 x + curvature x^2. The uncertainties differ by up to four times between points."""
    generator, true = np.random.default_rng(0), np.linspace(1, 10, shape[-1])
    u_x, u_y = generator.uniform(0.05, 0.2, shape), generator.uniform(0.1, 0.4, shape)
    x, y = generator.normal(true, u_x), generator.normal(1 + 2 * true + curvature * true**2, u_y)
    return {"x": x, "y": y, "u_x": u_x, "u_y": u_y}


def odrpack_calls(data: Data, peer: Peer) -> list[Callable[[], Any]]:
    """Without and with analytic Jacobians, at its default tolerances. The start is not timed."""
    import odrpack

    x, y, u_x, u_y = data.values()
    start = peer.start(x, y)
    return [
        lambda options=options: odrpack.odr_fit(
            peer.model, x, y, start, weight_x=1 / (u_x * u_x), weight_y=1 / (u_y * u_y), **options
        )
        for options in ({}, {"jac_beta": peer.jac_beta, "jac_x": peer.jac_x})
    ]


def beside_odrpack(ours: Callable[[], Any], data: Data, peer: Peer) -> tuple[float, float, Any]:
    """Our seconds, and the seconds and the parameters of odrpack's faster way."""
    calls, m = odrpack_calls(data, peer), len(data["x"])
    repeats, loops = (300, 20) if m < 100 else (60, 10) if m < 10**4 else (7, 2)
    seconds, *others = least_times(ours, *calls, repeats=repeats, loops=loops)
    return seconds, min(others), calls[int(np.argmin(others))]().beta

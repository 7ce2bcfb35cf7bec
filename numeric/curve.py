"""What a plot of a result needs, in float64."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from fitproof.numeric.arithmetic import FLOAT64, Array
from fitproof.numeric.exact import Exact
from fitproof.numeric.line import make_line
from fitproof.numeric.problem import Problem
from fitproof.numeric.quantities import quantities
from fitproof.numeric.residuals import weighted_residuals
from fitproof.numeric.solve import finite, profile_near


@dataclass(frozen=True)
class Curve:
    """The fitted `y` and its uncertainty `u` at `x`, and the weighted residual of each point."""

    x: Array
    y: Array
    u: Array
    residuals: Array
    scale_factor: float


def curve(problem: Problem, slope: Fraction) -> Curve:
    """Across the calibrated range, for the minimum at `slope`."""
    with finite():
        x = np.linspace(problem.x.floats.min(), problem.x.floats.max(), 101)
        asked = replace(problem, predict=None, evaluate=Exact(x), u_evaluate=None)
        at = profile_near(make_line(problem, FLOAT64), slope)
        tree = quantities(asked, at.line, at.solution())
        y, u = (np.array([point[key] for point in tree["evaluations"]]) for key in ("y", "u_y"))
        return Curve(x, y, u, weighted_residuals(at), tree["scale_factor"])

"""The separations of a problem's model in which its minimum is still a minimum."""

from fitproof.derive.lowest.separation import Separation, separations
from fitproof.numeric.curve.curve import model_of
from fitproof.numeric.problem.problem import Problem


def tight_forms(problem: Problem) -> list[Separation]:
    """A separation has as many unknowns as the model, whose Jacobian is regular at the minimum. So
    the gradient is zero in the separation's unknowns too, unless a bound holds a parameter that
    is only a part of some coefficient.
    """
    model = model_of(problem)
    fixed = tuple((name, value.at(0)) for name, value in sorted(problem.fix.items()))
    return [
        form
        for form in separations(model, fixed, of_x=model.gives_x and problem.has_foot_points)
        if all(name in form.linear or name in map(str, form.nonlinear) for name in problem.on_bound)
    ]

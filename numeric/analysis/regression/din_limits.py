"""The decision, detection and quantification limits of a straight line, in the manner of DIN 32645.

A sample of content x is read m times. The mean reading, less the line a + b x, has the variance

    V(x) = s^2 / m + var(a + b x),  or  s^2 (1/m + 1/n + (x - mean x)^2 / Q_x) for equal weights.

With t(p) the value of Student's t that has the probability p above it:

    decision limit (Nachweisgrenze)           x = t(alpha) sqrt(V(0)) / |b|
    detection limit (Erfassungsgrenze)        x = (t(alpha) + t(beta)) sqrt(V(0)) / |b|
    quantification limit (Bestimmungsgrenze)  x = k t(alpha/2) sqrt(V(x)) / |b|, solved for x

From N blanks with the deviation s_L, the first two take V(0) = s_L^2 (1/m + 1/N), and N - 1 dof.
"""

from collections.abc import Iterator
from fractions import Fraction

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import Law, Maths, exceeds
from fitproof.numeric.analysis.regression import shared
from fitproof.numeric.analysis.regression.crossing import UncertainLine, line_at, may_be_flat
from fitproof.numeric.analysis.regression.design import design_of
from fitproof.numeric.analysis.regression.limits import blank_moments, check_blanks, typical_slope
from fitproof.numeric.analysis.regression.readings import has_common_u, reading_variance
from fitproof.numeric.analysis.regression.variance import is_perfect
from fitproof.numeric.analysis.stats.decisions import percent
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.numbers.arithmetic import Number

# The highest standard should be at most this many decision limits.
_RANGE = 10


def prepare(task: Task) -> Task:
    (problem,) = task.fits
    shared.require_curve_in_x(task, alone=True)
    if not shared.is_straight(problem):
        raise InputError(
            "the limits of DIN 32645 need a straight line. Fit one to the lowest standards."
        )
    if problem.u_y_of_fit or not has_common_u(problem):
        raise InputError(
            "the limits of DIN 32645 need independent points with one u(y) for all. Fit the lowest "
            "standards without weights; or use Lasia's limits, with blanks."
        )
    check_blanks(task["blanks"])
    if task["beta"] is None:
        task = task.with_options(beta=task["alpha"])
    return shared.without_readings(task)


def _quantifiable(
    maths: Maths, line: UncertainLine, factor: Number
) -> tuple[Number | None, Number | None]:
    """The ends of the x > 0 with b^2 x^2 >= factor^2 (v + 2 c x + w x^2). None if there is none."""
    v, c, w = line.moments * (factor * factor)
    square = line.slope * line.slope - w
    discriminant = c * c + square * v
    is_endless = not exceeds(0, square)
    if not (is_endless or (exceeds(0, c) and exceeds(discriminant, 0))):
        return None, None
    if not exceeds(reach := maths.sqrt(discriminant) - c, 0):
        return None, None
    return v / reach, None if is_endless else -reach / square


def din_limits(task: Task, maths: Maths) -> Values:
    (problem,), alpha, count = task.fits, task["alpha"], task["replicates"]
    fitted, line = line_at(maths, problem, origin := problem.x.at(0))
    if shared.is_zero(fitted, line.slope, typical_slope(maths, problem)):
        raise InputError("the slope is zero, so nothing can be detected. Check y.")
    scatter = reading_variance(maths, fitted, None, line.height)
    if is_perfect(fitted, design_of(fitted)) or not exceeds(scatter, 0):
        raise InputError("the readings have no scatter, so no limit follows. Give their u_y.")
    line, size = line.moved(-maths.number(origin)), abs(line.slope)
    # From here on, the moments are those of V(x).
    line.moments[0] += scatter / count
    law = of_line = shared.law_of(problem)
    blank, deviation, variance = line.height, scatter, line.moments[0]
    if blanks := task["blanks"]:
        blank, deviation = map(maths.number, blank_moments(blanks))
        variance = deviation * maths.number(Fraction(1, count) + Fraction(1, len(blanks.floats)))
        law = Law("t", len(blanks.floats) - 1)
    t_alpha, t_beta = (maths.quantile(law, task[level]) for level in ("alpha", "beta"))
    two_sided = maths.quantile(of_line, alpha / 2)
    u = maths.sqrt(variance) / size
    decision, k = t_alpha * u, maths.number(task["quantification_k"])
    least, most = _quantifiable(maths, line, k * two_sided)
    approximate = k * two_sided * maths.sqrt(line.moved(k * decision).moments[0]) / size
    return {
        "decision_limit": decision,
        "detection_limit": (t_alpha + t_beta) * u,
        "quantification_limit": least,
        "approximate_quantification_limit": None if least is None else approximate,
        "quantifiable_up_to": most,
        "critical_signal": blank + line.slope * decision,
        "sensitivity": line.slope,
        "method_deviation": maths.sqrt(scatter) / size,
        "blank": blank,
        "blank_deviation": maths.sqrt(deviation),
        "deviation_from": "blanks" if blanks else "fit",
        "distribution": law.name,
        "dof": law.dof,
        "quantile_alpha": t_alpha,
        "quantile_beta": t_beta,
        "quantile_two_sided": two_sided,
    }


def warnings(task: Task, values: Values) -> Iterator[str]:
    (problem,), alpha = task.fits, task["alpha"]
    yield from shared.fit_warnings(problem)
    if may_be_flat(problem, 1 - alpha):
        yield f"At the {percent(alpha)} level the slope may be zero, and the limits far higher."
    wanted = f"a relative uncertainty of 1/{float(task['quantification_k']):g}"
    highest, least = problem.x.floats.max(), values["quantification_limit"]
    if least is None:
        yield f"There is no quantification limit: the line is too uncertain to give {wanted}."
    elif most := values["quantifiable_up_to"]:
        yield f"The slope is so uncertain that only contents up to {most:.3g} have {wanted}."
    if max(values["detection_limit"], least or 0) > highest:
        yield "A limit lies above the highest standard, where the line has not been calibrated."
    elif highest > _RANGE * values["decision_limit"] and not task["blanks"]:
        yield (
            f"The highest standard is over {_RANGE} times the decision limit, so the points may "
            "not scatter as a blank does. Calibrate nearer to the limit, or give blanks."
        )

"""The adjusted points, and what Gamma says of them."""

import math
from decimal import Decimal

from fitproof.formats.show.fit.view import View
from fitproof.formats.show.numbers import legible
from fitproof.formats.show.overview import Section, Verdict
from fitproof.numeric.fit.adjusted import GAMMA_LIMIT, MAX_CERTIFIED, MAX_LISTED
from fitproof.numeric.problem.problem import ESTIMATORS

# The terminal lists no more points than these: those that deviate most.
TERMINAL_ROWS = 12
# A Gamma is put down to chance if so many normal deviations reach it this often.
_OFTEN = 0.2


def _is_above(view: View) -> bool | None:
    """None if the digits do not tell."""
    low, high = view.range("gamma")
    if not view.certificate and abs(low - GAMMA_LIMIT) < Decimal("1e-9"):
        return None
    return True if low > GAMMA_LIMIT else False if high <= GAMMA_LIMIT else None


def _gamma(view: View) -> str:
    """With the places that show on which side of the limit it is."""
    texts = (view.fixed(("gamma",), places) for places in (3, 6, 9))
    return next(
        (text for text in texts if text.rstrip("0") != f"{GAMMA_LIMIT}."), view.full("gamma")
    )


def _is_judged(view: View) -> bool:
    return view.result.gamma is not None and view.result.scale == "known" and view.result.dof > 0


def _judgement(view: View) -> str:
    start, is_above = f"Gamma = {_gamma(view)}", _is_above(view)
    if is_above is None:
        return f"{start} cannot be told apart from the limit of {GAMMA_LIMIT}."
    if not is_above:
        return (
            f"{start} is at most {GAMMA_LIMIT}: each point is within {GAMMA_LIMIT} standard "
            f"uncertainties of its adjusted point{', in x and in y' * (not view.problem.exact_x)}. "
            "ISO 6143 admits a function on this condition."
        )
    text = (
        f"{start} exceeds {GAMMA_LIMIT}: a point is further than {GAMMA_LIMIT} standard "
        "uncertainties from its adjusted point, so ISO 6143 would not admit the function."
    )
    within = math.erf(float(view.range("gamma")[0]) / math.sqrt(2))
    is_usual = 1 - within**view.result.dof > _OFTEN
    return text + " Among so many points, that may well be chance." * is_usual


def gamma_verdicts(view: View) -> list[Verdict]:
    """For the report, where x is uncertain or there is no other test."""
    if not _is_judged(view) or (view.problem.exact_x and not view.problem.correlated):
        return []
    word = {True: "EXCEEDED", False: "MET", None: "AT THE LIMIT"}[_is_above(view)]
    return [Verdict(f"Gamma at most {GAMMA_LIMIT}", word, _judgement(view), report_only=True)]


def _cells(view: View, row: int, axis: str, places: int | None) -> list[str]:
    """`places` is None for an exact coordinate."""
    point = (view.result.points or ())[row]
    value, key = point[axis], f"deviation_{axis}"
    if value is None:
        adjusted = ""
    elif places is None:
        return [legible(value), "exact"]
    else:
        adjusted = view.fixed(("points", row, axis), places)
    return [adjusted, "" if point[key] is None else view.fixed(("points", row, key), 2)]


def _places(view: View, axis: str) -> list[int | None]:
    """For each point, the decimal place of the second digit of its scaled uncertainty."""
    problem, factor = view.problem, Decimal(view.result.scale_factor)
    u = problem.standard_uncertainties(axis)
    if axis == "y" and problem.u_y_of_fit:
        u = u + abs(problem.y.floats) * problem.u_y_of_fit.floats[0]
    size = Decimal(float(abs(getattr(problem, axis).floats).max()) or 1) / 10**12
    return [
        None if is_exact else 1 - max(Decimal(float(own) or 1) * factor.sqrt(), size).adjusted()
        for own, is_exact in zip(u, problem.is_exact(axis), strict=True)
    ]


def _note(view: View) -> str:
    result, problem = view.result, view.problem
    note = "A weighted deviation is (observed - adjusted) / u, and Gamma is the largest in size. "
    if result.scale != "known":
        note += (
            f"Gamma = {_gamma(view)}, with each u scaled by the scatter, so the limit of "
            f"{GAMMA_LIMIT} does not apply."
        )
    else:
        note += _judgement(view)
    if problem.estimator != ESTIMATORS[0] and not problem.exact_x:
        note += " With effective variances, the adjusted points lie on the curve's tangents."
    return note


def adjusted_sections(view: View, most: int | None = None) -> list[Section]:
    """`most` limits the rows. A fit with no point to spare, or no scatter, has none."""
    result, problem = view.result, view.problem
    if result.gamma is None or not result.dof:
        return []
    if not (points := result.points):
        limit = MAX_CERTIFIED if view.certificate else MAX_LISTED
        return [Section("Adjusted points", note=f"{_note(view)} Over {limit} are not listed.")]
    axes = "y" if problem.exact_x else "xy"
    shown, note = list(range(len(points))), _note(view)
    if most and len(points) > most:
        sizes = [max(abs(Decimal(one[f"deviation_{a}"] or 0)) for a in axes) for one in points]
        shown = sorted(sorted(shown, key=lambda row: -sizes[row])[:most])
        note = f"The {most} that deviate most; --json and --report have all. {note}"
    places = {axis: _places(view, axis) for axis in axes}
    rows = [
        [str(row + 1), *(cell for a in axes for cell in _cells(view, row, a, places[a][row]))]
        for row in shown
    ]
    header = ["point"]
    for axis in axes:
        name, unit = (problem.response, "") if problem.response else (axis, axis)
        header += [view.label(f"adjusted {name}", unit), f"deviation / u({name})"]
    return [Section("Adjusted points", header, rows, note)]

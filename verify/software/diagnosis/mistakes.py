"""The names of the mistakes and conventions, each with what it means."""

from collections.abc import Sequence
from typing import NamedTuple

from fitproof.verify.software.answers import LINEARISED, REDUCED

CONVENTIONS = {
    LINEARISED: "The covariance is the linearised one, but the certificate states another.",
    "covariance-propagated": "The covariance is the propagated one, and not the linearised.",
    "covariance-hessian": "The covariance is from the Hessian, and not the linearised one.",
    "scale-estimated": "The covariance is scaled by chi-squared / dof, though u is given.",
    "scale-inflated": "The covariance is scaled by chi-squared / (dof - 2), as in Annex E.",
    "scale-birge": "The covariance is scaled by chi-squared / dof where that exceeds 1.",
    REDUCED: "The value given as chi-squared is chi-squared / dof.",
}
ERRORS = {
    "u_x-ignored": "The uncertainties of x are ignored.",
    "covariances-ignored": "The covariances are ignored: only the variances are used.",
    "cross-covariances-ignored": "The covariances between x and y are ignored.",
    "uncertainties-ignored": "All uncertainties are ignored: the fit is unweighted.",
    "correlation-doubled": "The x-y correlation is counted twice.",
    "correlation-halved": "The x-y correlation is counted half: a factor 2 is missing.",
    "correlation-sign": "The x-y correlation has the wrong sign.",
    "covariance-as-correlation": "The x-y covariance is taken for a correlation coefficient.",
    "weights-1/u": "Squared residuals are weighted by 1/u in place of 1/u^2.",
    "weights-1/u^4": "Residuals are weighted by 1/u^2 in place of 1/u, so their squares by 1/u^4.",
    "weights-u": "The uncertainties are used as weights, in place of their reciprocals.",
    "reweighting": "It re-weights with effective variances, in place of minimising.",
    "effective-variance": "It minimises with effective variances, not distances to the curve.",
    "local-minimum": "It stops at a local minimum of chi-squared that is not the lowest.",
    "scale-known": "The covariance is not scaled by chi-squared / dof, although it must be here.",
    "dof-points": "The covariance is scaled by the wrong degrees of freedom, m.",
    "dof-points-less-1": "The covariance is scaled by the wrong degrees of freedom, m - 1.",
    "stops-early": "It ends near the minimum: it stops early, or its derivatives are inexact.",
    "single-precision": "It works in single precision, or loses as many digits in another way.",
    "cancellation": "It loses digits to cancellation in uncentred sums, or in normal equations.",
    "rounded-output": "Its numbers are right as far as it prints them, which is not far enough.",
    "uncertainties-exchanged": "The uncertainties of x and of y are exchanged.",
    "uncertainties-misplaced": "The uncertainties belong to other rows than their points.",
    "uncertainties-combined": "u(x) and u(y) are combined in another way than the method's.",
    "relative-weights": "The weights come from the size of x or y, not from the uncertainties.",
    "reweighted-once": "It re-weights once with effective variances, and does not iterate.",
    "weights-partly-used": "Some of the formulae lack the weights.",
    "wrong-formula": "The slope or the intercept comes from a wrong formula.",
    "other-estimator": "It uses another estimator than least squares, or than the declared one.",
    "rounded-intermediate": "A number is rounded, and then used.",
    "matrix-not-inverted": "The normal matrix is not inverted, or only its diagonal is.",
    "weights-rescaled": "All weights are multiplied by one factor.",
    "range-stops-short": "A formula or an array stops short of the last points.",
    "points-dropped-by-position": "Points are left out for their place in the list.",
    "points-dropped-by-value": "Points are left out for their values.",
    "points-dropped": "A point is left out.",
    "points-added": "The fit has points that are not in the data.",
    "data-altered": "The data are changed before the fit.",
    "rounded-input": "The data are rounded before the fit.",
    "x-y-exchanged": "x and y are exchanged.",
    "x-on-y": "It regresses x on y, and inverts that line.",
    "other-origin": "The parameters refer to another origin of x.",
    "intercept-forced": "The intercept is held at a value, and not fitted.",
    "parameter-held": "A parameter is held at a value, and not fitted.",
    "linearised-fit": "It fits a transformation of y, in place of y.",
    "start-returned": "The solver never left its start.",
    "stale-answer": "It gives the answer to an earlier case.",
    "quantities-exchanged": "Two quantities are exchanged.",
    "other-quantity": "One quantity is given in place of another.",
    "zero": "A quantity is given as zero.",
    "sign": "A quantity has the wrong sign.",
    "square": "A quantity is the square of the right value.",
    "square-root": "A quantity is the square root of the right value.",
    "reciprocal": "A quantity is the reciprocal of the right value.",
    "correlation-for-covariance": "The correlation coefficient is given as the covariance.",
    "constant-factor": "A quantity is a constant multiple of the right value.",
    "size-factor": "A quantity is off by a factor that depends on the number of points.",
    "chi-squared-factor": "An uncertainty is off by a factor that depends on chi-squared.",
    "constant-offset": "A quantity is off by a constant.",
    "dof-offset": "The degrees of freedom are counted wrongly.",
    "wrong-inversion": "The calibration is read with a wrong formula.",
    "wrong-root": "A prediction is another root than that in the calibrated range.",
    "wrong-reading": "A value is found from another reading than its own.",
    "fit-not-used": "A value is found from single points, and not from the fit.",
    "clipped": "A value beyond a limit is given as that limit.",
    "reading-term-wrong": "Something else stands for the uncertainty of the reading.",
    "calibration-term-wrong": "The uncertainty of the calibration has a wrong formula.",
    "term-added": "The scatter of the points is counted beside the reading's uncertainty.",
    "sensitivity-wrong": "An uncertainty has a wrong sensitivity coefficient.",
    "reading-term-missing": "The uncertainty of the reading is left out.",
    "calibration-term-missing": "The uncertainty of the calibration is left out.",
    "parameter-term-missing": "The uncertainty of a parameter is left out.",
    "covariance-term-missing": "The covariance of the parameters is left out.",
    "covariance-term-wrong": "The covariance term has the wrong sign or factor.",
    "term-factor": "The term of the reading or of the calibration has a wrong factor.",
    "sensitivity-missing": "An uncertainty is not multiplied by its sensitivity coefficient.",
    "contributions-added": "The contributions are added, and not their squares.",
}
# These name no cause.
UNKNOWN = ("constant-answer", "ambiguous", "imprecise", "unexplained", "no-answer")


class Cause(NamedTuple):
    """A diagnosis's name, and the sentence that says what was found."""

    name: str
    text: str


def known(name: str) -> Cause:
    """With the sentence of the tables above."""
    return Cause(name, CONVENTIONS.get(name) or ERRORS[name])


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))

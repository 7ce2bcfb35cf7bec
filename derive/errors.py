"""The one error hierarchy. It lives in the lowest layer so that every layer can raise it."""


class FitproofError(Exception):
    """Base of every error that fitproof raises on purpose."""


class InputError(FitproofError, ValueError):
    """The input cannot be used. The message gives the cause, the place and the remedy."""


class EvaluationError(InputError):
    """The fit has succeeded, but the model cannot be evaluated at an x that was asked for."""


class ConvergenceError(FitproofError, ArithmeticError):
    """The input is valid, but no isolated minimum of chi-squared was found."""

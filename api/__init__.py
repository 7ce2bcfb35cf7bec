"""Calibration results with proved digits. docs/python.md lists the public names."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fitproof.derive.errors import ConvergenceError, FitproofError, InputError

if TYPE_CHECKING:
    from fitproof._batch import fit_lines
    from fitproof._calls import certify, fit, recheck
    from fitproof._checks import check, generate, grade, model_function
    from fitproof._compare import compare
    from fitproof._propagate import propagate
    from fitproof.numeric.analysis.task import Analysis
    from fitproof.numeric.effects import Effects
    from fitproof.numeric.iso13752.statement import Comparison
    from fitproof.numeric.propagation.measurement import Propagation
    from fitproof.numeric.result import Certificate, Result
    from fitproof.numeric.straight.batch import Lines
    from fitproof.verify.checking.validation import Validation
    from fitproof.verify.recheck import Recheck

    __version__: str

__all__ = [
    "Analysis",
    "Certificate",
    "Comparison",
    "ConvergenceError",
    "Effects",
    "FitproofError",
    "InputError",
    "Lines",
    "Propagation",
    "Recheck",
    "Result",
    "Validation",
    "certify",
    "check",
    "compare",
    "fit",
    "fit_lines",
    "generate",
    "grade",
    "model_function",
    "propagate",
    "recheck",
]

_MODULES = ("regression", "smooth", "stats", "strategies")
_HOMES = {
    "Analysis": "numeric.analysis.task",
    "Certificate": "numeric.result",
    "Comparison": "numeric.iso13752.statement",
    "compare": "_compare",
    "Effects": "numeric.effects",
    "Propagation": "numeric.propagation.measurement",
    "Recheck": "verify.recheck",
    "Result": "numeric.result",
    "certify": "_calls",
    "fit": "_calls",
    "fit_lines": "_batch",
    "Lines": "numeric.straight.batch",
    "propagate": "_propagate",
    "recheck": "_calls",
    "Validation": "verify.checking.validation",
} | dict.fromkeys(("check", "generate", "grade", "model_function"), "_checks")


def __dir__() -> list[str]:
    return [*__all__, "__version__", *_MODULES]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("fitproof")
        if name in _MODULES:
            return import_module(f"fitproof.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'fitproof' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"fitproof.{_HOMES[name]}"), name)
        return value

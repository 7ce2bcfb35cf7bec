"""Calibration results with proved digits, and tests of other programs against them.

    data = fitproof.read("standards.csv")        # the file's decimals, exactly
    result = fitproof.fit(**data)                # fast, in float64
    print(result)
    result.predict("1.25", u="0.01")             # x and u(x) for a new reading
    fitproof.certify(**data, out="proof.json")   # every digit proved
    fitproof.recheck("proof.json")               # and proved again, from the file alone

`compare` is for two methods, `propagate` for formulae, and `derivation` gives a fit's equations.
`check`, `generate` and `grade` test other programs. The modules `stats`, `regression` and `smooth`
have further analyses. docs/python.md lists every public name.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fitproof.derive.errors import ConvergenceError, FitproofError, InputError

if TYPE_CHECKING:
    from fitproof._batch import fit_lines
    from fitproof._comparison import compare
    from fitproof._dcc import read_dcc
    from fitproof._fit import certify, fit, recheck
    from fitproof._propagation import propagate
    from fitproof._results.loading import load
    from fitproof._sheets import generate, grade
    from fitproof._software import check, model_function
    from fitproof.formats.read.keywords import read
    from fitproof.numeric.analysis.task import Analysis
    from fitproof.numeric.comparison.verdicts import Comparison
    from fitproof.numeric.fit.derived import Derivation, derivation
    from fitproof.numeric.line.batch import Lines
    from fitproof.numeric.problem.effects import Effects
    from fitproof.numeric.problem.result import Certificate, Result
    from fitproof.numeric.propagation.measurement import Propagation
    from fitproof.verify.certificate.claims import Recheck
    from fitproof.verify.software.validation import Validation

    __version__: str

__all__ = [
    "Analysis",
    "Certificate",
    "Comparison",
    "ConvergenceError",
    "Derivation",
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
    "derivation",
    "fit",
    "fit_lines",
    "generate",
    "grade",
    "load",
    "model_function",
    "propagate",
    "read",
    "read_dcc",
    "recheck",
]

_MODULES = ("regression", "smooth", "stats", "strategies")
_HOMES = {
    "Analysis": "numeric.analysis.task",
    "Certificate": "numeric.problem.result",
    "Comparison": "numeric.comparison.verdicts",
    "compare": "_comparison",
    "Derivation": "numeric.fit.derived",
    "derivation": "numeric.fit.derived",
    "Effects": "numeric.problem.effects",
    "Propagation": "numeric.propagation.measurement",
    "Recheck": "verify.certificate.claims",
    "Result": "numeric.problem.result",
    "certify": "_fit",
    "fit": "_fit",
    "fit_lines": "_batch",
    "Lines": "numeric.line.batch",
    "propagate": "_propagation",
    "load": "_results.loading",
    "read": "formats.read.keywords",
    "read_dcc": "_dcc",
    "recheck": "_fit",
    "Validation": "verify.software.validation",
    "check": "_software",
    "model_function": "_software",
    "generate": "_sheets",
    "grade": "_sheets",
}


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

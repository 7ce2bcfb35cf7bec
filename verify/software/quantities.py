"""The names of quantities: their groups, those that imply each other, and those of --require."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import shown
from fitproof.verify.software.cases.case import Case

GROUPS = ("parameters", "uncertainties", "covariance", "predictions", "evaluations")
_OF_READINGS = {
    "x(k)": "predictions",
    "u_x(k)": "predictions",
    "y(k)": "evaluations",
    "u_y(k)": "evaluations",
}
_UNCERTAINTIES = ("u(", "u_", "U_")
# A comma between names, and not that of cov(a,b).
_SEPARATOR = re.compile(r",(?![^()]*\))")


def family(name: str) -> str:
    """x(k) for x(1), x(2) and so on, which are one quantity at several readings."""
    return re.sub(r"\(\d+\)$", "(k)", name)


def is_uncertainty(name: str) -> bool:
    return name.startswith(_UNCERTAINTIES)


def group(name: str, case: Case) -> str:
    if name in case.parameters:
        return "parameters"
    if name.startswith(("cov(", "cov_")):
        return "covariance"
    other = "uncertainties" if is_uncertainty(name) else "other"
    return _OF_READINGS.get(family(name), other)


def equivalents(name: str) -> list[str]:
    """The name, and then what a program may give in its place, as cov(a,a) for u(a)."""
    kind, _, inside = name.removesuffix(")").partition("(")
    p, q = inside.split(",")[0], inside.split(",")[-1]
    return [name, f"cov({q},{p})"] if kind in ("u", "cov") else [name]


def called(name: str, case: Case) -> set[str]:
    """Every word by which --require can ask for this quantity."""
    words = {"all", name, family(name), family(name).removesuffix("(k)"), group(name, case)}
    if is_uncertainty(name):
        words.add("uncertainties")
    if family(name) in ("u_x(k)", "u_y(k)"):
        words.add(f"u({name[2]})")
    return words | set(equivalents(name) if name.startswith("cov(") else ())


def required_names(require: str | Iterable[str]) -> tuple[str, ...]:
    is_list = isinstance(require, Iterable) and not isinstance(require, str)
    texts: list[Any] = list(require) if is_list else [require]
    if not all(isinstance(text, str) and text.strip(", ") for text in texts):
        raise InputError(f"require is {shown(require)}. Give names, such as uncertainties or u(a).")
    names = ("".join(name.split()) for text in texts for name in _SEPARATOR.split(text))
    return tuple(dict.fromkeys(filter(None, names)))


def check_required(required: Sequence[str], cases: Sequence[Case]) -> None:
    """To require what no case has would be to require nothing."""
    pairs = [(name, case) for case in cases if case.certificate for name in case.columns]
    known = {word for pair in pairs for word in called(*pair)}
    if missing := [name for name in required if name not in known]:
        choices = [g for g in GROUPS if g in known] + [family(name) for name, _ in pairs]
        remedy = f"Choose from {', '.join(dict.fromkeys(['all', *choices]))}."
        if missing[0] in (*_OF_READINGS, *_OF_READINGS.values(), "x", "u_x", "u(x)"):
            remedy = "Add a suite with readings, such as predict-wls."
        raise InputError(f"{shown(missing[0])} is required, but no case here has it. {remedy}")

"""From what a user gave, or a certificate stored, to a checked `Measurement`."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.derive.propagation.formulae import make_formulae, read_formulae
from fitproof.derive.text.tokens import names as names_in
from fitproof.numeric.numbers.exact import Exact, exact, shown, single
from fitproof.numeric.numbers.student import DOF_ROUNDINGS
from fitproof.numeric.problem.matrix_checks import check_covariance
from fitproof.numeric.propagation.distributions import BOUNDED, DISTRIBUTIONS, unit_variance
from fitproof.numeric.propagation.measurement import Input, Measurement
from fitproof.numeric.propagation.readings import (
    Covariances,
    JointInputs,
    check_variance,
    means_of,
)

NUMERIC_KEYS = ("value", "u", "limit", "dof", "beta")
KEYS = (*NUMERIC_KEYS, "distribution", "unit")
MAX_INPUTS, MAX_OUTPUTS = 200, 50
_INFINITE = ("inf", "infinite", "infinity", "\u221e")


def _number(value: Any, place: str) -> tuple[Fraction, str]:
    """The number, and its exact text."""
    if value is None or (isinstance(value, str) and not value.strip()):
        raise InputError(f"{place} is missing. Give a number.")
    number = single(value, place)
    return number.at(0), number.texts()[0]


def _input(name: str, given: Mapping[str, Any], place: str) -> tuple[Input, dict[str, str]]:
    if unknown := [key for key in given if key not in KEYS]:
        raise InputError(f"{place} has {shown(unknown[0])}. Use only {', '.join(KEYS)}.")
    given = {key: value for key, value in given.items() if value is not None}
    if str(given.get("dof", "inf")).strip().lower() in _INFINITE:
        given = {key: value for key, value in given.items() if key != "dof"}
    keys = ["value", *(key for key in NUMERIC_KEYS[1:] if key in given)]
    read = {key: _number(given.get(key), f"the {key} of {place}") for key in keys}
    value, u, limit, dof, beta = (read[key][0] if key in read else None for key in NUMERIC_KEYS)
    usual = "rectangular" if limit is not None else "normal" if dof is None else "t"
    shape = str(given.get("distribution", usual if beta is None else "trapezoidal")).strip().lower()
    faults = {
        f"the distribution {shown(shape)}. Use one of {', '.join(DISTRIBUTIONS)}": (
            shape not in DISTRIBUTIONS
        ),
        "both u and limit. Give one of them": u is not None and limit is not None,
        "a negative uncertainty. Check its sign": (u or limit or 0) < 0,
        "fewer than 1 degree of freedom. Give 1 or more, or none": dof is not None and dof < 1,
        "the distribution t, but no dof. Give its dof": shape == "t" and dof is None,
        f"a limit, which a {shape} distribution has not. Give u instead": (
            limit is not None and shape not in BOUNDED
        ),
        f"a beta, which a {shape} distribution has not. Leave it out": (
            beta is not None and shape != "trapezoidal"
        ),
        "a trapezoid, but no beta from 0 to 1. Give its top's width over its base's as beta": (
            shape == "trapezoidal" and (beta is None or not 0 <= beta <= 1)
        ),
    }
    if fault := next((text for text, found in faults.items() if found), None):
        raise InputError(f"{place} has {fault}.")
    variance = limit**2 * unit_variance(shape, beta) if limit else Fraction(u or 0) ** 2
    check_variance(variance, place)
    unit = str(given.get("unit", ""))
    stored = {key: text for key, (_, text) in read.items()} | {"distribution": shape}
    checked = Input(name, Fraction(value or 0), variance, dof, shape, limit, unit, beta)
    return checked, stored | ({"unit": unit} if unit else {})


def _fitted(fit: Mapping[str, Any]) -> JointInputs:
    names, label = list(fit["names"]), "the fit's covariance"

    def place(index: tuple[int, ...]) -> str:
        return f"entry {tuple(i + 1 for i in index)} of {label}"

    matrix = exact(fit["covariance"], label, place)
    if matrix.floats.shape != (len(names),) * 2 or not len(set(names)) == len(fit["values"]) == len(
        names
    ):
        raise InputError(f"{label} does not match its parameters. Get the original file.")
    matrix = check_covariance(matrix, label, place)[0]
    inputs, texts, stored_dof = [], [], None
    for k, (name, value) in enumerate(zip(names, fit["values"], strict=True)):
        one, stored = _input(name, {"value": value, "dof": fit["dof"]}, f"the fit's {name}")
        inputs.append(
            Input(name, one.value, matrix.at((k, k)), one.dof, one.distribution, series=0)
        )
        texts.append(stored["value"])
        stored_dof = stored.get("dof")
    pairs = {(a, b): matrix.at((i, j)) for i, a in enumerate(names) for j, b in enumerate(names)}
    return JointInputs(
        inputs,
        pairs,
        {"names": names, "values": texts, "covariance": matrix.texts(), "dof": stored_dof},
    )


def _correlations(
    given: Sequence[Sequence[Any]], inputs: Mapping[str, Mapping[str, str]]
) -> tuple[Covariances, list[list[str]]]:
    pairs: Covariances = {}
    stored = []
    for a, b, value in given:
        place = f"the correlation of {a} and {b}"
        r, text = _number(value, place)
        if lacking := [name for name in (a, b) if "u" not in inputs.get(name, ())]:
            raise InputError(
                f"{place} needs {lacking[0]} as an input with its own u. Check the name."
            )
        if a == b or (a, b) in pairs:
            raise InputError(f"{place} is given twice, or is of one input. Name each pair once.")
        if abs(r) > 1:
            raise InputError(f"{place} is {text}. Give a coefficient from -1 to 1.")
        pairs[a, b] = pairs[b, a] = r * Fraction(inputs[a]["u"]) * Fraction(inputs[b]["u"])
        stored.append([a, b, text])
    return pairs, stored


def _covariance(uncertain: Sequence[Input], pairs: Covariances) -> Exact:
    pairs = pairs | {(one.name, one.name): one.variance for one in uncertain}
    rows = [[pairs.get((a.name, b.name), Fraction(0)) for b in uncertain] for a in uncertain]
    given = np.array(rows, dtype=object)
    matrix = Exact(given.astype(float), given)
    try:
        check_covariance(matrix, "", str)
    except InputError:
        raise InputError(
            "the correlations contradict each other: no quantities can have them all (their matrix "
            "is not positive semi-definite). Check their signs, and that no pair is left out."
        ) from None
    return matrix


def _remarks(
    stored: Mapping[str, Mapping[str, str]], inputs: Sequence[Input], used: set[str]
) -> Iterator[str]:
    means = {one.name: one for one in inputs if one.series}
    if alike := [name for name, one in means.items() if name in used and not one.variance]:
        yield (
            f"Taken as exact, since the readings do not differ: {', '.join(alike)}. Add an input "
            "for the resolution."
        )
    if spare := [name for name in (*means, *stored) if name not in used]:
        yield f"No formula uses {', '.join(spare)}."
    if bare := [n for n, one in stored.items() if n in used and not {"u", "limit"} & set(one)]:
        yield f"Taken as exact, since no uncertainty was given: {', '.join(bare)}."


def make_measurement(
    given: Mapping[str, Any], places: Mapping[str, str] | None = None, remarks: Sequence[str] = ()
) -> Measurement:
    """`given` has the keys of a stored problem. `places` say where an input stands in a file."""
    texts = tuple(given["formulae"])
    if not 1 <= len(texts) <= MAX_OUTPUTS:
        raise InputError(f"there are {len(texts)} formulae. Give 1 to {MAX_OUTPUTS}.")
    outputs = read_formulae(texts)
    inputs, pairs, fit = _fitted(given["fit"]) if given.get("fit") else ([], {}, None)
    series = [means_of(one, k) for k, one in enumerate(given.get("readings", ()), 1)]
    for means in series:
        inputs, pairs = inputs + means.inputs, pairs | means.covariances
    stored = {}
    for name, entry in given["inputs"].items():
        one, stored[name] = _input(name, entry, (places or {}).get(name, f"input {name}"))
        inputs.append(one)
    names = [one.name for one in inputs]
    if twice := [n for n in names if n in (*outputs, "pi") or names.count(n) > 1]:
        raise InputError(
            f"{twice[0]} is an input, and also an output, a parameter of the fit or the number pi. "
            "Rename one of them."
        )
    used = set().union(*map(names_in, texts)) - {*outputs, "pi"}
    if missing := sorted(used - set(names)):
        raise InputError(
            f"there is no input for {', '.join(missing)}. Give each name in a formula a value, "
            f"like {missing[0]}=5.5(1)."
        )
    correlated, correlations = _correlations(given.get("correlations", ()), stored)
    uncertain = [one for one in inputs if one.variance]
    if not uncertain or len(inputs) > MAX_INPUTS:
        raise InputError(
            f"{len(uncertain)} of {len(inputs)} inputs have an uncertainty. Give at least one, "
            f"like a=5.5(1), and at most {MAX_INPUTS} inputs."
        )
    probability, text = _number(given.get("probability", "0.95"), "probability")
    if not Fraction(1, 2) <= probability <= 1 - Fraction(1, 10**6):
        raise InputError(f"probability is {text}. Give a fraction from 0.5 to 0.999999, like 0.95.")
    if (rounding := given.get("round_dof", "none")) not in DOF_ROUNDINGS:
        raise InputError(f"round_dof is {shown(rounding)}. Use one of {', '.join(DOF_ROUNDINGS)}.")
    second_order = bool(given.get("second_order"))
    optional = {"readings": [means.stored for means in series], "second_order": second_order}
    measurement = Measurement(
        formulae=make_formulae(texts, names, [one.name for one in uncertain]),
        inputs=tuple(inputs),
        covariance=_covariance(uncertain, pairs | correlated),
        probability=probability,
        round_dof=rounding,
        stored={
            "formulae": list(texts),
            "inputs": stored,
            "correlations": correlations,
            "fit": fit,
            "probability": text,
            "round_dof": rounding,
            "title": str(given.get("title") or ""),
            **{key: value for key, value in optional.items() if value},
        },
        second_order=second_order,
        remarks=(*remarks, *_remarks(stored, inputs, used)),
    )
    if second_order:
        measurement.require_joint_distribution("second-order terms")
    return measurement

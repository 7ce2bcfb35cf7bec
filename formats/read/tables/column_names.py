"""Recognises x, y and their uncertainties by their headings, and questions the other columns."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from fitproof.derive.errors import InputError
from fitproof.formats.read.tables.reading import IGNORE, Reading
from fitproof.formats.read.tables.table import Table
from fitproof.formats.read.tables.units import label_and_unit, without_factor
from fitproof.formats.read.tables.weight_columns import (
    looks_like_weights,
    weights_advice,
)
from fitproof.formats.shell import quoted
from fitproof.numeric.numbers.exact import shown

# Each column's spellings, once case, spaces, brackets and underscores are gone.
_SPELLINGS = {
    "x": r"xi?",
    "y": r"yi?",
    "u_x": r"(u|s|sigma|\u03c3)xi?",
    "u_y": r"(u|s|sigma|\u03c3)yi?",
    "cov_xy": r"(cov|u)xi?yi?",
    "r_xy": r"(r|rho|\u03c1|corr)xi?yi?",
}
_LIKE_UNCERTAINTY = re.compile(
    r"^([uswr]\d?|d[xy]|[xy][us]|u[^a-z].*|u[xy].*|sd.*|se)$|"
    r"unc|err|std|dev$|sigma|\u03c3|\u00b1|weight|^cov|^corr(el.*)?$|^var([^a-z].*|[xy]|iance.*)?$"
)


@dataclass(frozen=True)
class Weighing:
    """Whether the command has --weights, whether that is given, and the column that it names."""

    is_possible: bool
    is_given: bool
    index: int | None


def _name(text: str) -> str | None:
    if not re.search("[xy]", text := unicodedata.normalize("NFKC", text[:200]).lower()):
        return None
    bare = re.sub(r"[\s_,;()${}-]", "", text)
    return next((name for name, form in _SPELLINGS.items() if re.fullmatch(form, bare)), None)


def name_and_unit(heading: str, predictors: Collection[str]) -> tuple[str | None, str]:
    """The column that a heading names, if any, and its unit. A predictor must match exactly."""
    heading = without_factor(heading)
    for text, its_unit in dict.fromkeys([(heading, ""), label_and_unit(heading)]):
        if text in predictors and (standard := _name(text)) and text != standard:
            if standard in ("x", "y"):
                raise InputError(
                    f"the model has {shown(text)}. Write it {standard}, in lower case."
                )
            return text, its_unit
        if name := text if text in predictors else _name(text):
            return name, its_unit
    return None, ""


def looks_like_uncertainty(heading: str) -> bool:
    label = without_factor(heading[:200]).lower()
    is_like = _LIKE_UNCERTAINTY.search(re.split(r"[\[/]| \(", label)[0].strip())
    return bool(is_like) and not looks_like_weights(heading)


def _uncertain_predictor(heading: str, predictors: Collection[str]) -> str | None:
    match = re.match(r"u(?:_(\w+)|\((\w+)\))", heading)
    name = match and (match[1] or match[2])
    return name if name in predictors else None


def _doubts(
    table: Table,
    index: int,
    allowed: Sequence[str],
    predictors: Collection[str],
    reading: Reading,
    weighing: Weighing,
) -> list[str]:
    """Warns of, or refuses, an unused column that looks like uncertainties or weights."""
    heading = table.header[index]
    column = f"column {shown(heading)} of {table.name}"
    label = quoted(table.written[index][:60])
    remove = f"set it aside with --column {IGNORE}={label}" if reading.is_main else "remove it"
    if other := _uncertain_predictor(heading, predictors):
        raise InputError(
            f"{column} looks like the uncertainty of {other}, but only x and y can have one: other "
            f"predictors must be exact. Name {other} as x in the table and in the model, or "
            f"{remove}."
        )
    # A heading like s (mV) may as well be a signal's, and Gewicht a mass: they only get a warning.
    is_sure = _LIKE_UNCERTAINTY.search(re.split(r"\s*[\[/]", heading[:200].lower())[0])
    if looks_like_weights(heading) and not weighing.is_given:
        advice = weights_advice(table.written[index], can_weigh=weighing.is_possible)
        if not is_sure:
            return [f"The {column} looks like weights, and was NOT used. {advice}; or {remove}."]
        raise InputError(f"{column} looks like weights. {advice}; or {remove}.")
    if not looks_like_uncertainty(heading):
        return []
    option = f", as with --column u_y={label} if it is that of y" * (
        reading.is_main and "u_y" in allowed
    )
    remedy = f"Name it one of {', '.join(allowed)}{option}; or {remove}."
    if not is_sure:
        return [f"The {column} looks like an uncertainty, and was NOT used. {remedy}"]
    raise InputError(f"{column} looks like an uncertainty, but its meaning is not clear. {remedy}")


def _as_weights(table: Table, index: int, name: str | None) -> list[str]:
    """Warns of, or refuses, a column of --weights that seems to hold something else."""
    column = f"column {shown(table.written[index] or table.header[index])} of {table.name}"
    if name and name[:2] == "u_":
        raise InputError(
            f"{column} holds uncertainties, which are the opposite of weights. Leave out "
            "--weights: they give the weights 1/u^2, and --scale estimated makes those relative."
        )
    if name:
        raise InputError(
            f"--weights names {column}, which the fit reads as {name}. Give the weights a column "
            "of their own, under a name that the model does not use; or give a rule like 1/x."
        )
    remark = (
        f"The {column} was read as weights, but looks like an uncertainty. A weight is 1/u^2: a "
        "point with a LARGER number counts for more."
    )
    return [remark] * looks_like_uncertainty(table.header[index])


def recognise(
    table: Table,
    allowed: Sequence[str],
    predictors: Collection[str],
    reading: Reading,
    weighing: Weighing,
) -> tuple[dict[str, int], dict[str, str], list[str]]:
    """The index and the unit of each column that is used, and remarks on the rest."""
    indices: dict[str, int] = {}
    units, unused, doubts, can_weigh = {}, [], [], weighing.is_possible
    for index, (heading, written) in enumerate(zip(table.header, table.written, strict=True)):
        name, unit = name_and_unit(heading, predictors)
        if index == weighing.index:
            doubts += _as_weights(table, index, name)
            continue
        if name in indices:
            first = table.written[indices[name]] or table.header[indices[name]]
            # Setting a heading aside takes every column that has it.
            option = f", or set one aside with --column {IGNORE}=HEADING" * (
                reading.is_main and first != (written or heading)
            )
            if name == "y" and reading.is_main:
                both = ",".join(dict.fromkeys([table.header[indices[name]], heading]))
                option += f". If they are replicates, give --mean-of {quoted(both)}"
            raise InputError(
                f"{table.name} has two columns for {name}: {shown(first)} and "
                f"{shown(written or heading)}. Remove or rename one{option}."
            )
        if name and name in (*allowed, *predictors):
            indices[name], units[name] = index, unit
            if heading != written and not unit:
                units[name] = _written_unit(without_factor(written))
            if name in ("u_x", "u_y") and heading != written and looks_like_weights(written):
                doubts.append(
                    f"Column {shown(written)} was read as {name}, but looks like weights, which "
                    f"that turns UPSIDE DOWN. {weights_advice(written, can_weigh=can_weigh)}."
                )
        elif heading != written:
            remedy = f"Choose from {', '.join(allowed)}, {IGNORE}, and the names in any model"
            if looks_like_weights(heading):
                remedy = weights_advice(heading, can_weigh=can_weigh)
            raise InputError(
                f"a column is named {shown(heading)}, which has no use here. {remedy}."
            )
        else:
            if name is None:
                doubts += _doubts(table, index, allowed, predictors, reading, weighing)
            if heading or any(table.columns[index]):
                unused.append(shown(heading) if heading else f"number {index + 1}")
    remark = f"Columns of {table.name} that were not used: {', '.join(unused)}."
    return indices, units, doubts + [remark] * bool(unused)


def _written_unit(heading: str) -> str:
    """The unit in a heading that the user renamed. The brackets of u(Load) hold none."""
    label, unit = label_and_unit(heading)
    is_call = heading.startswith(f"{label}(") and "%" not in unit
    return (
        "" if is_call and label.lower() in ("u", "s", "sd", "sigma", "\u03c3", "cov", "r") else unit
    )

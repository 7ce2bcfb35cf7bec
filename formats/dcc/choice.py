"""Which of a table's quantities are x and y, and in which of their units."""

from collections.abc import Mapping, Sequence

from fitproof.derive.errors import InputError
from fitproof.formats.dcc.quantities import Quantity, Series
from fitproof.formats.dcc.tables import label, matching, numbered
from fitproof.formats.dcc.units import parse_unit
from fitproof.formats.read.tables.reading import IGNORE
from fitproof.formats.shell import quoted
from fitproof.numeric.numbers.exact import shown

REFERENCE, ERROR = ("referenceValue",), ("measurementError",)
MEASURED = ("measuredValue", "indicationValue")
UNCERTAINTIES = ("u_x", "u_y")
# For each axis, the kinds of quantity that it takes, the best first.
_USUAL: dict[str, list[tuple[str, ...]]] = {"x": [REFERENCE], "y": [MEASURED, ERROR]}
_INVERSE: dict[str, list[tuple[str, ...]]] = {"x": [MEASURED], "y": [REFERENCE]}


def listing(quantities: Sequence[Quantity]) -> str:
    return numbered(list(map(label, quantities)))


def _named(
    quantities: Sequence[Quantity], column: Sequence[tuple[str, str]], where: str
) -> dict[str, Quantity]:
    chosen: dict[str, Quantity] = {}
    for name, wanted in column:
        if name == IGNORE and wanted in UNCERTAINTIES:
            continue
        if name in (IGNORE, "cov_xy", "r_xy", *chosen) or not name.isidentifier():
            raise InputError(
                f"--column {shown(f'{name}={wanted}')} has no use for a certificate. Name each of "
                "x, y, u_x, u_y and the model's predictors at most once; ignore=u_x or ignore=u_y "
                "sets the certificate's uncertainties aside."
            )
        if len(found := matching(wanted, quantities)) != 1:
            raise InputError(
                f"{shown(wanted)} fits {len(found) or 'no'} quantities in {where}. Choose by "
                f"number, like --column {name}={found[0] + 1 if found else 1}, from "
                f"{listing(quantities)}."
            )
        chosen[name] = quantities[found[0]]
    return chosen


def choose_quantities(
    quantities: Sequence[Quantity], column: Sequence[tuple[str, str]], where: str
) -> dict[str, Quantity]:
    """By name. Unless `column` says otherwise, x is the reference value and y the measured one."""
    chosen = _named(quantities, column, where)
    is_inverse = any(
        axis in chosen and chosen[axis].is_a(*kind)
        for axis, kind in (("x", MEASURED), ("y", REFERENCE))
    )
    for axis, kinds in (_INVERSE if is_inverse else _USUAL).items():
        if axis in chosen:
            continue
        taken = [quantity for name, quantity in chosen.items() if name not in UNCERTAINTIES]
        free = [quantity for quantity in quantities if quantity not in taken]
        by_kind = ([quantity for quantity in free if quantity.is_a(*kind)] for kind in kinds)
        if len(found := next(filter(None, by_kind), [])) != 1:
            open_axes = [name for name in "xy" if name not in chosen]
            offered = [*found[:1], *(one for one in free if one not in found), *found[1:]]
            example = " ".join(
                f"--column {name}={quantities.index(quantity) + 1}"
                for name, quantity in zip(open_axes, offered, strict=False)
            )
            raise InputError(
                f"{where} marks {len(found) or 'no'} quantities as basic_{kinds[0][0]}, so {axis} "
                f"is not clear. Choose by number, like {example}, from {listing(quantities)}."
            )
        chosen[axis] = found[0]
    if chosen["x"] == chosen["y"]:
        raise InputError(
            f"x and y are both {label(chosen['x'])} of {where}. Choose two with --column, from "
            f"{listing(quantities)}."
        )
    return {"x": chosen["x"], "y": chosen["y"]} | chosen


def typed(unit: str) -> str:
    """A unit as --unit takes it: by its name if it has one, which any keyboard has."""
    parsed = parse_unit(unit) or {}
    return "".join(*parsed) if list(parsed.values()) == [1] else quoted(unit)


def _is_unit(wanted: str, unit: str) -> bool:
    parsed = parse_unit(wanted)
    return wanted == unit or (parsed is not None and parsed == parse_unit(unit))


def choose_units(
    variables: Mapping[str, Quantity], wishes: Sequence[str], where: str
) -> dict[str, Series]:
    """Each of `wishes` is a unit, or NAME=UNIT. Without one, a hybrid gives its first: the SI's."""
    chosen: dict[str, Series] = {}
    # A wish for one variable outranks a wish for all.
    for wish in sorted(wishes, key=lambda text: "=" in text):
        only, _, wanted = (part.strip() for part in wish.rpartition("="))
        found = {
            name: series
            for name, quantity in variables.items()
            for series in reversed(quantity.series)
            if only in ("", name) and _is_unit(wanted, series.unit)
        }
        if not found:
            offers = "; ".join(
                " or ".join(f"--unit {name}={typed(series.unit)}" for series in quantity.series)
                for name, quantity in variables.items()
            )
            raise InputError(
                f"--unit {shown(wish)} fits nothing in {where}, and values are not converted. "
                f"Choose from {offers}."
            )
        chosen |= found
    return {name: chosen.get(name, quantity.series[0]) for name, quantity in variables.items()}

"""Columns of weights. A weight is 1/u^2, so one that is read as u turns the fit upside down."""

import re

from fitproof.derive.errors import InputError
from fitproof.formats.read.tables.headers import matches
from fitproof.formats.read.tables.table import Table
from fitproof.formats.shell import quoted
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.problem.weights import RULES

_WORD = re.compile(
    r"weight(?!ed)(ing)?s?|(ge)?wichtung(en)?|gewichte?|poids|pond[e\u00e9]ra(tion|ci[o\u00f3]n)|"
    r"(?<![a-z])(pes[oi]s?|wg?h?ts?)(?![a-z])"
)
_SYMBOL = re.compile(r"w[_(]?([xy]_?)?(i|\d)?\)?")
_SPREAD = r"([usv\u03c3]|sd|se|std\w*|sigma|var|variance|err|error|unc\w*)(_?\(?[xy]i?\)?)?"
# As in 1/s^2, 1/x, u^-2 and inverse variance.
_RECIPROCAL = (
    rf"(.*[=(_])?1/\(?({_SPREAD}|d?[xy])\)?((\^|\*\*)?2|\u00b2)?\)*|"
    rf"{_SPREAD}((\^|\*\*)\(?-2\)?|\u207b\u00b2)|i(nv(erse)?[_.-]?)?var.*"
)
# Beside the word, these make it the uncertainty of a mass.
_OF_A_MASS = re.compile(r"unc|err|std|dev|sigma|\u03c3|\u00b1|(?<![a-z])(u|s|sd|se)(?![a-z])")


def looks_like_weights(heading: str) -> bool:
    text = heading[:200].lower()
    label = re.split(r"[\[/]| \(", text)[0].strip()
    if _WORD.search(label):
        return not _OF_A_MASS.search(label)
    # Under another name, (1/s) is a unit.
    bare = re.split(r" \((?!.?[xy])|\[", text)[0].replace(" ", "")
    return bool(_SYMBOL.fullmatch(label) or re.fullmatch(_RECIPROCAL, bare))


def weights_advice(heading: str, *, can_weigh: bool) -> str:
    """What to do with a column of weights, as the start of a sentence."""
    if can_weigh:
        return f"If it holds relative weights of y, give --weights {quoted(heading[:60])}"
    return "No weights are taken here: where uncertainties are, convert each to u = 1/sqrt(weight)"


def weights_index(table: Table, heading: str) -> int:
    """The index of the column that --weights names."""
    found = matches(heading, table.header) or matches(heading, table.written)
    if len(found) > 1:
        raise InputError(f"{table.name} has {len(found)} columns {shown(heading)}. Rename one.")
    if not found:
        raise InputError(
            f"--weights is {shown(heading)}, which is neither a rule nor a column of {table.name}. "
            f"Choose from {', '.join(RULES)}, or from {', '.join(map(shown, table.header[:12]))}."
        )
    return found[0]

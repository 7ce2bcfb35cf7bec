"""Splits a model's text into numbers, names and signs. SymPy is not needed for that."""

import re
from itertools import pairwise
from typing import NamedTuple

from fitproof.derive.errors import InputError

MAX_LENGTH = 5000

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>[^\W\d_]\w*)"
    r"|(?P<sign>\*\*|[-+*/^()\[\]=])"
    r"|(?P<other>\S)"
)
_SIGNS = str.maketrans({"\u2212": "-", "\u00b7": "*", "\u00d7": "*"})
# The Greek letter, and its mathematical italic as it comes from a typeset formula.
_PI = ("\u03c0", "\U0001d70b")


class Token(NamedTuple):
    kind: str
    text: str
    position: int
    # What an error message calls the whole text.
    subject: str


def error_at(token: Token, problem: str) -> InputError:
    place = f"{token.text[:20]!r} (character {token.position + 1})" if token.text else "its end"
    return InputError(f"{token.subject} cannot be read at {place}: {problem}.")


def tokens(text: str, subject: str = "the model") -> list[Token]:
    """The last is always of the kind "end"."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"{subject} has more than {MAX_LENGTH} characters. Shorten it.")
    found = [
        Token(str(match.lastgroup), "pi" if match[0] in _PI else match[0], match.start(), subject)
        for match in _TOKEN.finditer(text.translate(_SIGNS))
    ]
    for token in found:
        # A superscript two is a letter to `re`, and would make a new name of x.
        if token.kind == "other" or (token.kind == "name" and not token.text.isidentifier()):
            raise error_at(token, "use names, decimal points, + - * / ^ and brackets")
    return [*found, Token("end", "", len(text), subject)]


def names(text: str) -> set[str]:
    """The names that are not calls of a function."""
    pairs = pairwise(tokens(text))
    return {t.text for t, after in pairs if t.kind == "name" and after.text not in ("(", "[")}

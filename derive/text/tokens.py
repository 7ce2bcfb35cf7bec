"""Splits a model's text into numbers, names and signs. SymPy is not needed for that."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from fitproof.derive.errors import InputError

MAX_LENGTH = 5000
CLOSERS = {"(": ")", "[": "]"}
ROOT = "\u221a"

_RAISED = "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079"
SUPERSCRIPTS = dict(zip(f"{_RAISED}\u207a\u207b", "0123456789+-", strict=True))
# A superscript two is a letter to `re`, and would make a new name of x.
_NAME = rf"[^\W\d_{_RAISED}][^\W{_RAISED}]*"
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?:np|numpy|[Mm]ath|sympy|sp|(?:scipy\.)?special)\.(?P<imported>{_NAME})"
    rf"|(?P<name>{_NAME})"
    rf"|(?P<superscript>[\u207a\u207b]?[{_RAISED}]+)"
    rf"|(?P<sign>\*\*|[<>=!]=|&&|\|\||[-+*/^()\[\]=~<>,&|{ROOT}\u2264\u2265\u2260])"
    r"|(?P<other>\S)"
)
# Typeset signs. Each stays one character, so that a message can count them.
_SIGNS = str.maketrans(
    dict.fromkeys("\u2212\u2013", "-")
    | dict.fromkeys("\u00b7\u00d7\u22c5\u2219\u2217", "*")
    | dict.fromkeys("\u00f7\u2215", "/")
)
_SAME = {"\u2264": "<=", "\u2265": ">=", "\u2260": "!=", "&&": "&", "||": "|"}
# The Greek letter, and its mathematical italic as it comes from a typeset formula.
_SAME |= dict.fromkeys(("\u03c0", "\U0001d70b"), "pi")
_WORDS = {"and": "&", "or": "|"}
CONDITIONAL = "write a conditional as if(x < 0, a, b)"
_ADVICE = {
    "?": CONDITIONAL,
    ";": "put commas between arguments, and write numbers with decimal points",
    "{": "use round brackets",
}


class Token(NamedTuple):
    """`kind` is number, name, sign, superscript (the ^ before its number), euler or end."""

    kind: str
    text: str
    position: int
    # What an error message calls the whole text.
    subject: str


def error_at(token: Token, problem: str) -> InputError:
    place = f"{token.text[:20]!r} (character {token.position + 1})" if token.text else "its end"
    return InputError(f"{token.subject} cannot be read at {place}: {problem}.")


def _read(match: re.Match[str], subject: str) -> Iterator[Token]:
    kind = str(match.lastgroup)
    token = Token(kind, _SAME.get(match[kind], match[kind]), match.start(), subject)
    if kind == "other" or (kind in ("name", "imported") and not token.text.isidentifier()):
        usual = "use names, decimal points, + - * / ^ and brackets"
        raise error_at(token, _ADVICE.get(token.text, usual))
    if kind == "superscript":
        yield token._replace(text="^")
        yield token._replace(kind="number", text="".join(map(SUPERSCRIPTS.__getitem__, match[0])))
    elif kind != "imported":
        yield token
    elif token.text in ("e", "E"):
        yield token._replace(kind="euler", text=match[0])
    elif token.text == "pi" or match.string[match.end() :].lstrip()[:1] in CLOSERS:
        yield token._replace(kind="name")
    else:
        problem = "a library gives only functions, pi and e; write any other constant as a number"
        raise error_at(token._replace(text=match[0]), problem)


def tokens(text: str, subject: str = "the model") -> list[Token]:
    """The last is always of the kind "end"."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"{subject} has more than {MAX_LENGTH} characters. Shorten it.")
    found: list[Token] = []
    for match in _TOKEN.finditer(text.translate(_SIGNS)):
        for token in _read(match, subject):
            # Anywhere but after an operand, "and" is a name like any other.
            is_operator = found and (found[-1].kind != "sign" or found[-1].text in CLOSERS.values())
            is_word = is_operator and token.text in _WORDS
            found.append(token._replace(kind="sign", text=_WORDS[token.text]) if is_word else token)
    return [*found, Token("end", "", len(text), subject)]


def names(text: str) -> set[str]:
    """The names that are not calls of a function."""
    pairs = pairwise(tokens(text))
    return {t.text for t, after in pairs if t.kind == "name" and after.text not in CLOSERS}

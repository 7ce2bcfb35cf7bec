"""Commands that we print, quoted for the shell into which they will be pasted."""

import re
import shlex
import sys
from collections.abc import Sequence

WINDOWS = sys.platform == "win32"

_PLAIN = re.compile(r"[\w+=:./\\-]+", re.ASCII)
_VARIABLE = re.compile(r"%[A-Za-z_][^%]*%")


def _in_quotes(text: str) -> str:
    # A quote is doubled: after \" the Command Prompt would act on a following & or >.
    # Backslashes are special only before a quote, the closing one included.
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""') + '"'


def _for_windows(word: str) -> str:
    if _PLAIN.fullmatch(word):
        return word
    if _VARIABLE.search(word):
        # %NAME% is expanded even within quotes, and ^ escapes only outside them.
        return "^%".join(part and _in_quotes(part) for part in word.split("%"))
    return _in_quotes(word)


def quoted(word: str) -> str:
    """One argument, for a POSIX shell or, on Windows, for the Command Prompt."""
    return _for_windows(word) if WINDOWS else shlex.quote(word)


def command(words: Sequence[str]) -> str:
    """A line that gives a program exactly these arguments."""
    return " ".join(map(quoted, words))

"""The names by which other programs call a function, and what to say of those that are unclear."""

import re
from collections.abc import Sequence

from fitproof.derive.errors import InputError
from fitproof.derive.text.functions import FUNCTIONS
from fitproof.derive.text.tokens import CONDITIONAL, Token, error_at

# The least and the most arguments, and an example. Without a bracket, these are ordinary names.
SEVERAL = {
    "min": (2, 8, "min(x, 0)"),
    "max": (2, 8, "max(x, 0)"),
    "hypot": (2, 20, "hypot(a, b)"),
    "pow": (2, 2, "pow(x, b)"),
    "atan2": (2, 2, "atan2(y, x)"),
}
_OTHER_NAMES = {
    "if": ("where", "ifelse", "if_else", "iif"),
    "min": ("minimum", "pmin", "fmin"),
    "max": ("maximum", "pmax", "fmax"),
    "pow": ("power",),
    "atan2": ("arctan2",),
    "abs": ("fabs", "absolute"),
}
_NAMES = {name: name for name in (*FUNCTIONS, *SEVERAL, "if", "pi")}
_NAMES |= {other: name for name, others in _OTHER_NAMES.items() for other in others}
# In capitals, these mean one thing in a spreadsheet and another in Fortran.
_UNCLEAR = {
    "log": "programs differ on its base. Write ln(...) or log10(...)",
    "atan2": "a spreadsheet takes x first, and other programs y. Write atan2(y, x) in lower case",
}
_INSTEAD = dict.fromkeys(("piecewise", "heaviside", "step", "sign", "ifs", "select"), CONDITIONAL)
_INSTEAD |= dict.fromkeys(("clip", "clamp"), "write min(max(x, low), high)")
_INSTEAD |= dict.fromkeys(("poly", "polyval"), "write out the terms, as in b0 + b1*x + b2*x^2")
_INSTEAD |= dict.fromkeys(("and", "or"), "write conditions as in if(0 < x and x < 1, a, b)")
_INSTEAD |= {"log1p": "write ln(1 + x)", "expm1": "write exp(x) - 1", "square": "write x^2"}
_INSTEAD |= {"lg": "write log10(...)", "cbrt": "write x^(1/3)"}


def function_name(token: Token) -> str:
    """Our name for the function that is called."""
    lower = token.text.lower()
    if lower != token.text and lower in _UNCLEAR:
        raise error_at(token, _UNCLEAR[lower])
    if lower in _NAMES:
        return _NAMES[lower]
    known = ", ".join(sorted([*FUNCTIONS, *SEVERAL, "if"]))
    usual = f"write * for a product, as in {token.text}*(...), or use one of the functions {known}"
    raise error_at(token, _INSTEAD.get(lower, usual))


def check_arguments(token: Token, name: str, commas: Sequence[Token], text: str) -> None:
    """`commas` are those between the arguments of the function `name`."""
    least, most, example = SEVERAL.get(name, (1, 1, f"{name}(x)"))
    count = len(commas) + 1
    for comma in commas if count > least else ():
        before = re.search(r"(?<![\w.])[0-9]+$", text[: comma.position])
        if before and (after := re.match("[0-9]+", text[comma.position + 1 :])):
            problem = f"write {before[0]}.{after[0]} for one number"
            raise error_at(comma, problem + ", or put a space after the comma" * (count <= most))
    if name == "log" and count == 2:
        raise error_at(token, "it takes one argument. For the base b, write ln(x)/ln(b)")
    if not least <= count <= most:
        wanted = f"{least} to {most} arguments" if least < most else f"{least} arguments"
        raise error_at(token, f"it takes {wanted if most > 1 else 'one argument'}, as in {example}")


def check_factor_of_number(number: Token, following: Sequence[Token]) -> None:
    """Refuses what may be a part of the number before it, or more than one factor."""
    first = following[0]
    if first.text.startswith("\u03c0"):
        raise error_at(first, f"this is one name. For a product, write pi*{first.text[1:]}")
    if first.position != number.position + len(number.text):
        return
    rest = "".join(token.text for token in following[:3])
    if first.text in ("e", "E") or re.match("[dD][-+]?[0-9]", rest):
        raise error_at(
            first,
            f"write {number.text}*{first.text} for a product, {number.text}*exp(...) for an "
            f"exponential, or {number.text}e3 for a power of ten",
        )
    if re.fullmatch(r"\([0-9.]+\)", rest):
        problem = f"write {number.text}*{rest} for a product. A constant has no uncertainty"
        raise error_at(first, problem)


def formula_of_r(text: str) -> InputError:
    """For y ~ x + I(x^2), in which R implies a coefficient for each term."""
    right = re.sub(r"\bI\(([^()+-]*)\)", r"\1", text.partition("~")[2])
    terms = [term.strip() for term in right.split("+")]
    # In R, - leaves a term out, and * and a bare ^ cross them.
    is_plain = not re.search(r"[-*^]", re.sub(r"\([^()]*\)", "", text))
    if not is_plain or any(term.count("(") != term.count(")") or term == "0" for term in terms):
        terms = ["x", "x^2"]
    written = "".join(f" + b{k}*{term}" for k, term in enumerate((t for t in terms if t != "1"), 1))
    return InputError(
        "the model has no free parameters, like a formula for R's lm. Give each term a "
        f"coefficient, as in y = b0{written}."
    )

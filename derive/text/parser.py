"""From a model's text to a SymPy expression. The text is never evaluated.

equation = sum ["=" sum]
sum      = product {("+" | "-") product}
product  = signed {("*" | "/") signed}
signed   = ("+" | "-") signed | atom [("^" | "**") signed]
atom     = number | name | function group | group
group    = "(" sum ")" | "[" sum "]"
"""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from fitproof.derive.errors import InputError
from fitproof.derive.text.functions import FUNCTIONS, Power
from fitproof.derive.text.restrictions import Restriction, of_function, of_power
from fitproof.derive.text.tokens import Token, error_at, tokens

MAX_DEPTH = 40
MAX_POWER = 100
MAX_FACTORS = 30
_MAX_BITS = 4000
_MAX_EXPONENT = 300
_CLOSERS = {"(": ")", "[": "]"}


def _bits(value: sympy.Expr) -> int:
    numbers = value.atoms(sympy.Rational)
    return int(max((max(abs(n.p), n.q).bit_length() for n in numbers), default=0))


def _hides_power(exponent: sympy.Expr) -> bool:
    """Whether SymPy would work out a huge 9^n for an n*log(9) in exp(`exponent`)."""
    for product in exponent.atoms(sympy.Mul):
        count, factors = product.as_coeff_Mul()
        logs = [f for f in sympy.Mul.make_args(factors) if isinstance(f, sympy.log)]
        # A whole term with a variable factor, like that of a half-life, is left as it is.
        is_safe = product in sympy.Add.make_args(exponent) and any(
            not f.is_number and f not in logs for f in product.args
        )
        if not is_safe and any(abs(count) * _bits(log) > 100 * _MAX_BITS for log in logs):
            return True
    return False


def substituted(value: sympy.Expr, known: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """As `xreplace`, but raises OverflowError before a constant can grow without bound."""
    if not value.args:
        return known.get(value, value)
    parts = [substituted(part, known) for part in value.args]
    if isinstance(value, sympy.exp) and _hides_power(parts[0]):
        raise OverflowError
    result = value if parts == list(value.args) else value.func(*parts)
    if _bits(result) > _MAX_BITS:
        raise OverflowError
    if result.is_number and result.is_finite and abs(result.evalf()) > 10**_MAX_EXPONENT:
        raise OverflowError
    return result


def _checked(value: sympy.Expr, token: Token) -> sympy.Expr:
    """SymPy works out constants at once, so each is checked before it can feed another."""
    if value.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo, sympy.I):
        raise error_at(token, "the value is not a finite real number")
    if _bits(value) > _MAX_BITS:
        raise error_at(token, "a constant has too many digits; round it")
    if any(abs(n.p) > n.q * 10**_MAX_EXPONENT for n in value.atoms(sympy.Rational)):
        raise error_at(token, f"a constant is larger than 1e{_MAX_EXPONENT}; use other units")
    if any(p.exp.is_Rational and abs(p.exp) > MAX_POWER for p in value.atoms(sympy.Pow)):
        raise error_at(token, f"a fixed power may be at most {MAX_POWER}")
    if value.is_number and not value.is_Rational:
        try:
            near = value.evalf()
        except OverflowError:
            raise error_at(token, "a constant is too large to work out") from None
        if not near.is_real or abs(near) > 10**_MAX_EXPONENT:
            raise error_at(token, f"the value is not a real number below 1e{_MAX_EXPONENT}")
    return value


class _Parser:
    def __init__(self, text: str, subject: str) -> None:
        self.text, self.tokens, self.depth = text, tokens(text, subject)[::-1], 0
        self.restrictions: list[Restriction] = []

    def since(self, first: Token) -> str:
        """What has been read from that token on, shortened for a message."""
        text = " ".join(self.text[first.position : self.tokens[-1].position].split())
        return text if len(text) <= 60 else f"{text[:28]} ... {text[-27:]}"

    def take(self, *signs: str) -> Token | None:
        return self.tokens.pop() if self.tokens[-1].text in signs else None

    def equation(self) -> tuple[sympy.Expr, sympy.Expr | None]:
        sides = self.sum(), self.sum() if self.take("=") else None
        if self.tokens[-1].kind != "end":
            raise self.unexpected("an operator or the end")
        return sides

    def sum(self) -> sympy.Expr:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() * (1 if sign.text == "+" else -1))
        return sympy.Add(*terms)

    def product(self) -> sympy.Expr:
        first, value = self.tokens[-1], self.signed()
        uses = Counter(value.free_symbols)
        while sign := self.take("*", "/"):
            factor = self.signed()
            # The second derivative of n such factors has n^3 of them.
            uses.update(factor.free_symbols)
            if max(uses.values(), default=0) > MAX_FACTORS:
                raise error_at(sign, f"a name may be in at most {MAX_FACTORS} factors of a product")
            value = _checked(value * factor if sign.text == "*" else value / factor, sign)
            if sign.text == "/" and not factor.is_Rational:
                self.restrictions.append(Restriction(self.since(first), "nonzero", (factor,)))
        return value

    def signed(self) -> sympy.Expr:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise error_at(self.tokens[-1], f"it is nested more than {MAX_DEPTH} deep")
        if sign := self.take("+", "-"):
            value = self.signed() * (1 if sign.text == "+" else -1)
        else:
            first, value = self.tokens[-1], self.atom()
            if sign := self.take("^", "**"):
                base, exponent = value, self.signed()
                value = self.power(base, exponent, sign)
                self.restrictions += of_power(self.since(first), base, exponent)
        self.depth -= 1
        return value

    def power(self, base: sympy.Expr, exponent: sympy.Expr, sign: Token) -> sympy.Expr:
        if not exponent.is_Rational:
            return Power(base, exponent)
        if abs(exponent) > MAX_POWER:
            raise error_at(sign, f"a fixed power may be at most {MAX_POWER}")
        # SymPy would look for an exact root of high order by factorising.
        return _checked(base**exponent, sign) if exponent.q <= MAX_POWER else Power(base, exponent)

    def group(self, opener: Token) -> sympy.Expr:
        value = self.sum()
        if not self.take(closer := _CLOSERS[opener.text]):
            raise self.unexpected(f"'{closer}' to close character {opener.position + 1}")
        return value

    def atom(self) -> sympy.Expr:
        if opener := self.take(*_CLOSERS):
            return self.group(opener)
        if self.tokens[-1].kind not in ("number", "name"):
            raise error_at(self.tokens[-1], "expected a number, a name or a bracket")
        token = self.tokens.pop()
        if token.kind == "number":
            power = token.text.lower().partition("e")[2]
            if power and (len(power) > 9 or abs(int(power)) > _MAX_EXPONENT):
                raise error_at(token, f"a number's exponent may be at most {_MAX_EXPONENT}")
            return _checked(sympy.Rational(*Decimal(token.text).as_integer_ratio()), token)
        if opener := self.take(*_CLOSERS):
            if token.text not in FUNCTIONS:
                known = ", ".join(sorted(FUNCTIONS))
                raise error_at(token, f"write * for a product, or use one of the functions {known}")
            argument = _checked(self.group(opener), token)
            if token.text == "exp" and _hides_power(argument):
                raise error_at(token, f"a fixed power may be at most {MAX_POWER}")
            value = _checked(FUNCTIONS[token.text](argument), token)
            self.restrictions += of_function(self.since(token), token.text, argument)
            return value
        if token.text in FUNCTIONS:
            raise error_at(token, f"this is a function; write {token.text}(...)")
        return sympy.pi if token.text == "pi" else sympy.Symbol(token.text)

    def unexpected(self, wanted: str) -> InputError:
        token = self.tokens[-1]
        product = token.kind in ("number", "name") or token.text in _CLOSERS
        return error_at(token, "write * for a product" if product else f"expected {wanted}")


def parse(text: str, subject: str = "the model") -> tuple[sympy.Expr, sympy.Expr | None]:
    """The two sides of an equation; the second is None if there is no "="."""
    return _Parser(text, subject).equation()


@lru_cache(maxsize=256)
def restrictions(text: str) -> tuple[Restriction, ...]:
    """The domain of each division, power and function as written, the inner ones first."""
    parser = _Parser(text, "the model")
    parser.equation()
    return tuple(dict.fromkeys(parser.restrictions))


class _ModelPrinter(StrPrinter):  # type: ignore[misc]
    def _print_Float(self, value: sympy.Float) -> str:
        return f"({sympy.Rational(value)})"

    def _print_Exp1(self, value: sympy.Expr) -> str:
        return "exp(1)"

    def _print_ImaginaryUnit(self, value: sympy.Expr) -> str:
        return "sqrt(-1)"

    def _print_Abs(self, value: sympy.Expr) -> str:
        return f"abs({self._print(value.args[0])})"

    def _print_Relational(self, value: sympy.Rel) -> str:
        sign = "=" if value.is_Equality else value.rel_op
        return f"{self._print(value.lhs)} {sign} {self._print(value.rhs)}"


def as_text(model: Any) -> str:
    """A SymPy expression or equation as a model's text. A Float is the binary number that it is."""
    if not isinstance(model, sympy.Expr | sympy.Eq):
        raise InputError(f"model is a {type(model).__name__}. Give text or a SymPy expression.")
    text = str(_ModelPrinter().doprint(model))
    read = {s.name for side in parse(text) if side is not None for s in side.free_symbols}
    if unclear := read ^ {s.name for s in model.free_symbols}:
        raise InputError(f"the model's {min(unclear)!r} cannot be used. Rename or replace it.")
    return text

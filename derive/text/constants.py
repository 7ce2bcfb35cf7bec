"""SymPy works out constants at once. These checks keep them real, and of a size it can bear."""

from collections.abc import Mapping
from decimal import Decimal

import sympy

from fitproof.derive.text.branches import NOT_REAL
from fitproof.derive.text.functions import Power
from fitproof.derive.text.tokens import Token, error_at

MAX_POWER = 100
_MAX_BITS = 4000
_MAX_EXPONENT = 300


def _bits(value: sympy.Expr) -> int:
    numbers = value.atoms(sympy.Rational)
    return int(max((max(abs(n.p), n.q).bit_length() for n in numbers), default=0))


def hides_power(exponent: sympy.Expr) -> bool:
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
    if isinstance(value, sympy.exp) and hides_power(parts[0]):
        raise OverflowError
    result = value if parts == list(value.args) else value.func(*parts)
    if _bits(result) > _MAX_BITS:
        raise OverflowError
    if result.is_number and result.is_finite and abs(result.evalf()) > 10**_MAX_EXPONENT:
        raise OverflowError
    return result


def checked(value: sympy.Expr, token: Token) -> sympy.Expr:
    """Each constant is checked before it can feed another."""
    if value.has(*NOT_REAL):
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


def number(token: Token) -> sympy.Expr:
    exponent = token.text.lower().partition("e")[2]
    if exponent and (len(exponent) > 9 or abs(int(exponent)) > _MAX_EXPONENT):
        raise error_at(token, f"a number's exponent may be at most {_MAX_EXPONENT}")
    return checked(sympy.Rational(*Decimal(token.text).as_integer_ratio()), token)


def power(base: sympy.Expr, exponent: sympy.Expr, sign: Token) -> sympy.Expr:
    if not exponent.is_Rational:
        return Power(base, exponent)
    if abs(exponent) > MAX_POWER:
        raise error_at(sign, f"a fixed power may be at most {MAX_POWER}")
    # SymPy would look for an exact root of high order by factorising.
    return checked(base**exponent, sign) if exponent.q <= MAX_POWER else Power(base, exponent)

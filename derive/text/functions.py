"""The functions that a model may use."""

from collections.abc import Callable

import sympy


class Power(sympy.Function):  # type: ignore[misc]
    """base ** exponent with a variable exponent, whose derivatives also hold at a base of zero."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        base, exponent = self.args
        return self * exponent / base if argindex == 1 else self * LogOfBase(base)


class LogOfBase(sympy.Function):  # type: ignore[misc]
    """The logarithm beside a Power. It is 0 at a base of 0, where their product tends to 0."""

    @classmethod
    def eval(cls, base: sympy.Expr) -> sympy.Expr | None:
        return base if base == 0 else None

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return 1 / self.args[0]


def _cancelled(product: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """Cancel each division by something that can be zero against a factor that holds it."""
    powers = product.as_powers_dict()
    for factor in product.args if product.is_Mul else ():
        base, count = factor.as_base_exp()
        if not (factor.has(variable) and count.is_Integer and count > 0):
            continue
        if isinstance(base, Power):
            inner, exponent = base.args
            # A base like x/c has been taken apart by the division.
            part = inner.as_independent(variable, as_Add=False)[1]
            core, order = part.as_base_exp()
            if (drop := -sympy.S(powers.get(core, 0)) / order).is_Integer and drop > 0:
                return product / base * Power(inner, exponent - drop) * inner**drop
        for other in product.args:
            divides = any(p.base == base and p.exp.is_negative for p in other.atoms(sympy.Pow))
            if other.is_Add and other != factor and divides:
                terms = (_cancelled(term * factor, variable) for term in other.args)
                others = sympy.Mul(*(p for p in product.args if p not in (factor, other)))
                return _cancelled(others * sympy.Add(*terms), variable)
    return product


def continued(derivative: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """The same function, without the 0/0 that a Power leaves where its base is zero.

    n x^n / x becomes n x^(n - 1). Whatever is finite then is continuous, so by the mean value
    theorem it is the derivative at that point too.
    """
    if not derivative.has(Power):
        return derivative
    return derivative.replace(lambda e: e.is_Mul, lambda e: _cancelled(e, variable))


def is_abs(power: sympy.Expr) -> bool:
    return bool(power.exp == sympy.S.Half and power.base.is_Pow and power.base.exp == 2)


def ordinary(expression: sympy.Expr) -> sympy.Expr:
    """With plain powers and logarithms, for people and for other languages."""
    return expression.replace(LogOfBase, sympy.log).replace(Power, sympy.Pow)


# These have the same name in SymPy, NumPy or SciPy, mpmath and python-flint.
ELEMENTARY = (
    *("exp", "log", "sqrt", "erf", "erfc"),
    *("sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)

# Those of one argument. Their names cannot be used for anything else.
FUNCTIONS: dict[str, Callable[[sympy.Expr], sympy.Expr]] = {
    name: getattr(sympy, name) for name in ELEMENTARY
}
FUNCTIONS |= {f"arc{name[1:]}": FUNCTIONS[name] for name in ELEMENTARY if name.startswith("a")}
FUNCTIONS |= {
    "ln": sympy.log,
    "log10": lambda value: sympy.log(value) / sympy.log(10),
    "log2": lambda value: sympy.log(value) / sympy.log(2),
    # SymPy would take its own Abs for that of a complex number.
    "abs": lambda value: sympy.sqrt(value**2),
}

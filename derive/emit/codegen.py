"""Python source from kernels, for NumPy, mpmath and balls."""

import re
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any, Literal

import sympy
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.pycode import PythonCodePrinter

from fitproof.derive.emit.definitions import definition
from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.errors import InputError
from fitproof.derive.smoothness import Across, On
from fitproof.derive.text.branches import Branch
from fitproof.derive.text.functions import ELEMENTARY, LogOfBase, Power, is_abs

# Code for "any" arithmetic has only operators and whole numbers, so it needs no library.
Target = Literal["numpy", "mpmath", "arb", "any"]
Compiled = Callable[..., tuple[Any, ...]]

_ELEMENTS = {
    "numpy": "floats or NumPy arrays",
    "mpmath": "mpmath numbers or NumPy object arrays of them",
    "arb": "python-flint balls or NumPy object arrays of them",
    "any": "floats, mpmath numbers, balls or arrays of them",
}
_RATIO = {"numpy": "({}/{})", "mpmath": "(mpmath.mpf({})/{})", "arb": "flint.fmpq({}, {})"}
_PI = {"numpy": "numpy.pi", "mpmath": "(+mpmath.pi)", "arb": "flint.arb.pi()"}
_CALLED = {name: name for name in (*ELEMENTARY, "atan2")} | {"LogOfBase": "log_of_base"}
_CALLED |= {name: name.lower() for name in ("Power", "Branch", "Across", "On")}
_CALLED |= {"_Reciprocal": "reciprocal", "_Compared": "compared"}


class _Reciprocal(sympy.Function):  # type: ignore[misc]
    """1/v, which raises no error at zero: both pieces of a branch are worked out."""


class _Compared(sympy.Function):  # type: ignore[misc]
    """An argument in the form in which a switch takes it, to find a datum that is on its join."""


@lru_cache(maxsize=4096)
def _with_compared(node: sympy.Expr, in_branch: bool = False) -> sympy.Expr:
    """Also under a root in a piece, which may begin at its join, as sqrt(x - 0.1) does."""
    if not (node.args and (in_branch or node.has(Branch, Across, On))):
        return node
    is_root = isinstance(node, Power | LogOfBase) or (node.is_Pow and not node.exp.is_Integer)
    if isinstance(node, Branch | Across | On) or (in_branch and is_root):
        first, *others = node.args
        first = first.xreplace({symbol: _Compared(symbol) for symbol in first.free_symbols})
        return node.func(first, *(_with_compared(part, True) for part in others))
    return node.func(*(_with_compared(part, in_branch) for part in node.args))


def _with_reciprocals(value: sympy.Expr) -> sympy.Expr:
    return value.replace(
        lambda node: node.is_Pow and node.exp.is_negative and not node.is_number,
        lambda node: _Reciprocal(node.base**-node.exp),
    )


class _Printer(PythonCodePrinter):  # type: ignore[misc]
    """Remembers in `called` the functions that its code needs."""

    def __init__(self, target: Target) -> None:
        super().__init__()
        self.target = target
        self.called: set[str] = set()

    def _call(self, name: str, *arguments: sympy.Expr) -> str:
        self.called.add(name)
        return f"{name}({', '.join(map(self._print, arguments))})"

    def _print(self, value: Any, **settings: Any) -> str:
        if isinstance(value, sympy.Function):
            name = type(value).__name__
            # SymPy turns tan(v + pi/2) into a cotangent by itself.
            if name in ("cot", "coth"):
                return f"(1/{self._call(name.replace('cot', 'tan'), *value.args)})"
            if name not in _CALLED:
                raise InputError(
                    f"the model simplifies to the function {name}. Write it otherwise."
                )
            return self._call(_CALLED[name], *value.args)
        return str(super()._print(value, **settings))

    def _print_Rational(self, value: sympy.Rational) -> str:
        return _RATIO[self.target].format(value.p, value.q)

    _print_Half = _print_Rational

    def _print_Mul(self, product: sympy.Mul) -> str:
        ratio = product.as_coeff_Mul()[0]
        if self.target == "any" and not ratio.is_Integer:
            return f"({self._print(product * ratio.q)})/{ratio.q}"
        return str(super()._print_Mul(product))

    def _print_Integer(self, value: sympy.Integer) -> str:
        # NumPy takes a whole number beyond 64 bits for an object.
        is_long = self.target == "numpy" and abs(value.p) >= 2**53
        return _RATIO["numpy"].format(value.p, 1) if is_long else str(value.p)

    def _print_Pi(self, value: sympy.Expr) -> str:
        return _PI[self.target]

    def _print_Exp1(self, value: sympy.Expr) -> str:
        return self._call("exp", sympy.S.One)

    def _print_Pow(self, power: sympy.Pow, rational: bool = False) -> str:
        base, exponent = power.args
        if exponent.is_negative:
            return f"1/{self.parenthesize(base**-exponent, PRECEDENCE['Mul'])}"
        if self.target == "arb" and is_abs(power):
            # The square of a ball that holds zero reaches below zero, and has no root.
            return f"abs({self._print(base.base)})"
        if exponent == sympy.S.Half:
            is_any = self.target == "any"
            return f"({self._print(base)})**0.5" if is_any else self._call("sqrt", base)
        if not exponent.is_Integer:
            return self._call("power", base, exponent)
        factor = self.parenthesize(base, PRECEDENCE["Pow"])
        if self.target in ("arb", "any"):
            # python-flint's ** gives NaN for a ball that holds zero.
            return f"({'*'.join([factor] * int(exponent))})"
        return f"{factor}**{exponent}"


def _function(kernel: Kernel, printer: _Printer) -> str:
    shared, values = kernel.shared_form()
    if has_pieces := any(value.has(Branch, Across, On) for value in kernel.outputs.values()):
        shared = [(name, _with_reciprocals(value)) for name, value in shared]
        values = list(map(_with_reciprocals, values))
    arguments = [f"{symbol}: Any" for symbol in kernel.arguments]
    several = len(values) > 1
    returns = "tuple[Any, ...]" if several else "Any"
    signature = f"def {kernel.name}({', '.join(arguments)}) -> {returns}:"
    if len(signature) > 100:
        signature = f"def {kernel.name}(\n    {', '.join(arguments)}\n) -> {returns}:"
    if has_pieces:
        signature = f'@numpy.errstate(all="ignore")\n{signature}'
    closing = '\n"""' if "\n" in kernel.summary else '"""'
    body = [f'"""{kernel.summary}{closing}']
    for name, value in [*shared, *(zip(kernel.outputs, values, strict=True) if several else ())]:
        body.append(f"{name} = {printer.doprint(value)}")
    body.append(f"return {', '.join(kernel.outputs) if several else printer.doprint(values[0])}")
    return signature + "\n" + textwrap.indent("\n".join(body), "    ")


def module_source(kernels: Iterable[Kernel], target: Target, subject: str) -> str:
    """A module with one function for each kernel. It imports nothing from fitproof."""
    printer = _Printer(target)
    functions = [_function(kernel, printer) for kernel in kernels]
    definitions = "\n".join(definition(name, target) for name in sorted(printer.called))
    code = "\n".join([definitions, *functions])
    libraries = [
        n for n in ("flint", "mpmath", "numpy", "scipy.special") if re.search(rf"\b{n}\.", code)
    ]
    header = (
        f'"""{subject}\n\n'
        "Generated by fitproof.derive from the objective alone. Do not edit.\n"
        f"Arguments are {_ELEMENTS[target]}, one element to a point.\n"
        "An output that is the same at every point comes back as a single number.\n"
        '"""\n\nfrom typing import Any\n\n'
    )
    header += "".join(f"import {name}\n" for name in libraries) + "\n" + definitions
    return "\n\n\n".join([header.rstrip(), *functions]) + "\n"


def compiled(kernel: Kernel, target: Target) -> Compiled:
    """The kernel as a function that returns a tuple. No name of the user's enters its code."""
    namespace: dict[str, Any] = {}
    kernel = kernel.renamed(lambda name: False)
    outputs = {name: _with_compared(value) for name, value in kernel.outputs.items()}
    exec(module_source([replace(kernel, outputs=outputs)], target, "A model."), namespace)
    function = namespace[kernel.name]
    return function if len(kernel.outputs) > 1 else lambda *arguments: (function(*arguments),)

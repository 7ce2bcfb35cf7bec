"""From a model's text to a SymPy expression. The text is never evaluated.

equation   = sum [("=" | "~") sum]
sum        = product {("+" | "-") product}
product    = signed {["*" | "/"] signed}
signed     = ("+" | "-") signed | atom [("^" | "**") signed | superscript]
atom       = number | name | "(" sum ")" | root atom | function "(" sum {"," sum} ")"
           | "if" "(" condition "," sum "," sum ")"
condition  = both {"|" both}
both       = comparison {"&" comparison}
comparison = "(" condition ")" | sum ("<" | "<=" | ">" | ">=" | "==" | "!=") sum {... sum}

Square brackets serve as round ones. A product may lack its * only where that has one meaning.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import islice
from typing import TypeVar

import sympy

from fitproof.derive.text import constants, spellings
from fitproof.derive.text.branches import atan2, extreme
from fitproof.derive.text.conditions import COMPARISONS, Combination, Comparison, Condition
from fitproof.derive.text.constants import MAX_POWER, checked
from fitproof.derive.text.functions import FUNCTIONS
from fitproof.derive.text.reader import Reader
from fitproof.derive.text.restrictions import Restriction, of_function, of_power
from fitproof.derive.text.tokens import CLOSERS, CONDITIONAL, ROOT, Token, error_at, names

MAX_DEPTH = 40
MAX_FACTORS = 30
# A min holds its arguments twice, so nesting doubles the size of an expression at every step.
_MAX_NODES = 6000

T = TypeVar("T")


def _bounded(value: sympy.Expr, token: Token) -> sympy.Expr:
    if next(islice(sympy.preorder_traversal(value), _MAX_NODES, None), None) is not None:
        raise error_at(token, "it has too many pieces. Write it as a sum of simpler terms")
    return value


class _Parser(Reader):
    def __init__(self, text: str, subject: str) -> None:
        super().__init__(text, subject)
        self.depth = 0
        self.restrictions: list[Restriction] = []

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise error_at(self.next, f"it is nested more than {MAX_DEPTH} deep")
        yield
        self.depth -= 1

    def equation(self) -> tuple[sympy.Expr, sympy.Expr | None]:
        sides = self.sum(), self.sum() if self.take("=", "~") else None
        if self.next.kind != "end":
            raise self.unexpected("an operator or the end")
        return sides

    def sum(self) -> sympy.Expr:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() * (1 if sign.text == "+" else -1))
        return sympy.Add(*terms)

    def product(self) -> sympy.Expr:
        first, value = self.next, self.signed()
        uses, divides = Counter(value.free_symbols), False
        while sign := self.take("*", "/") or self.implied_sign(first, divides):
            factor, divides = self.signed(), sign.text == "/"
            # The second derivative of n such factors has n^3 of them.
            uses.update(factor.free_symbols)
            if max(uses.values(), default=0) > MAX_FACTORS:
                raise error_at(sign, f"a name may be in at most {MAX_FACTORS} factors of a product")
            value = checked(value / factor if divides else value * factor, sign)
            if divides and not factor.is_Rational:
                self.restrictions.append(Restriction(self.since(first), "nonzero", (factor,)))
        return value

    def implied_sign(self, first: Token, after_division: bool) -> Token | None:
        if not self.at_unsigned_factor():
            return None
        if after_division:
            self.refuse_factor(first, "the divisor", "1/(2*x)")
        if self.last.kind == "number":
            spellings.check_factor_of_number(self.last, self.ahead(3))
        return self.next

    def refuse_factor(self, first: Token, part: str, example: str) -> None:
        """1/2x, a^2x and a root of 2x are each read in two ways."""
        if self.at_unsigned_factor():
            raise error_at(
                self.next,
                f"it may or may not belong to {part}. If it does, use brackets, as in {example}; "
                f"if not, write * after {self.since(first)}",
            )

    def signed(self) -> sympy.Expr:
        with self.nested():
            if sign := self.take("+", "-"):
                return self.signed() * (1 if sign.text == "+" else -1)
            first, base = self.next, self.atom()
            if not (sign := self.take("^", "**")):
                return base
            if sign.kind == "superscript":
                return self.power(first, base, constants.number(self.pop()), sign)
            exponent = self.signed()
            self.refuse_factor(first, "the exponent", "a^(2*x)")
            return self.power(first, base, exponent, sign)

    def power(
        self, first: Token, base: sympy.Expr, exponent: sympy.Expr, sign: Token
    ) -> sympy.Expr:
        if first.kind == "euler":
            return self.function(first, "exp", [exponent])
        self.restrictions += of_power(self.since(first), base, exponent)
        return constants.power(base, exponent, sign)

    def atom(self) -> sympy.Expr:
        if self.next.text == "|":
            raise self.unexpected("a number")
        if not self.at_operand():
            raise error_at(self.next, "expected a number, a name or a bracket")
        token = self.pop()
        if token.text in CLOSERS:
            value = self.sum()
            self.close(token)
            return value
        if token.text == ROOT:
            return self.root(token)
        if token.kind != "name":
            return sympy.E if token.kind == "euler" else constants.number(token)
        if opener := self.take(*CLOSERS):
            return self.call(token, opener)
        if token.text in FUNCTIONS:
            raised = "^2 for its square" * (self.next.text == "^")
            raise error_at(token, f"this is a function; write {token.text}(...){raised}")
        return sympy.pi if token.text == "pi" else sympy.Symbol(token.text)

    def root(self, sign: Token) -> sympy.Expr:
        is_bracketed = self.next.text in CLOSERS
        with self.nested():
            argument = self.atom()
        if not is_bracketed:
            if self.next.text in ("^", "**"):
                raise error_at(self.next, "write sqrt(x^2) or sqrt(x)^2, whichever is meant")
            self.refuse_factor(sign, "the root", "sqrt(2*x)")
        return self.function(sign, "sqrt", [argument])

    def call(self, token: Token, opener: Token) -> sympy.Expr:
        if token.text == "I":
            return self.as_is(token, opener)
        name = spellings.function_name(token)
        if name == "if":
            return self.conditional(token, opener)
        if name == "pi":
            if not self.take(CLOSERS[opener.text]):
                raise error_at(token, "write * for a product, as in pi*(...)")
            return sympy.pi
        arguments, commas = [self.sum()], []
        while comma := self.take(","):
            commas.append(comma)
            arguments.append(self.sum())
        self.close(opener)
        spellings.check_arguments(token, name, commas, self.text)
        return self.function(token, name, arguments)

    def as_is(self, token: Token, opener: Token) -> sympy.Expr:
        """R's I(...), which could also be a current times a bracket."""
        is_power = [one.text for one in self.ahead(4)][1::2] in (["^", ")"], ["**", ")"])
        if "I" in names(self.text) or not (is_power or "~" in self.text):
            raise error_at(token, "write I*(...) for a product. If it is R's I, leave it out")
        value = self.sum()
        self.close(opener)
        return value

    def function(self, token: Token, name: str, arguments: list[sympy.Expr]) -> sympy.Expr:
        first, *others = (checked(argument, token) for argument in arguments)
        if name == "pow":
            return self.power(token, first, others[0], token)
        if name == "exp" and constants.hides_power(first):
            raise error_at(token, f"a fixed power may be at most {MAX_POWER}")
        if name in ("min", "max"):
            value = _bounded(extreme(1 if name == "min" else -1, *arguments), token)
        elif name == "hypot":
            value = sympy.sqrt(sympy.Add(*(argument**2 for argument in arguments)))
        else:
            value = atan2(*arguments) if name == "atan2" else FUNCTIONS[name](first)
        self.restrictions += of_function(self.since(token), name, *arguments)
        return checked(value, token)

    def conditional(self, token: Token, opener: Token) -> sympy.Expr:
        condition, pieces = self.condition(), []
        for holds in (True, False):
            if not self.take(","):
                raise error_at(self.next, f"expected a comma; {CONDITIONAL}")
            pieces.append(self.only_where(condition, holds, self.sum))
        if self.next.text == ",":
            raise error_at(
                self.next, f"there are too many commas. Use decimal points, and {CONDITIONAL}"
            )
        self.close(opener)
        return checked(_bounded(condition.choose(*pieces), token), token)

    def only_where(self, condition: Condition, holds: bool, read: Callable[[], T]) -> T:
        """Reads a part that needs a value only where the condition holds, or only where not."""
        count, found = len(self.restrictions), read()
        self.restrictions[count:] = [r.where(condition, holds) for r in self.restrictions[count:]]
        return found

    def condition(self, sign: str = "|") -> Condition:
        read = self.comparison if sign == "&" else lambda: self.condition("&")
        found = read()
        while token := self.take(sign):
            found = Combination(found, sign, self.only_where(found, sign == "&", read))
            _bounded(found.choose(sympy.S.One, sympy.S.Zero), token)
        return found

    def comparison(self) -> Condition:
        if self.at_bracketed_condition():
            with self.nested():
                opener, inner = self.pop(), self.condition()
            self.close(opener)
            return inner
        left = self.sum()
        chain: list[Comparison] = []
        while len(chain) < 2 and (sign := self.take(*COMPARISONS)):
            chain.append(Comparison(left, sign.text, left := self.sum()))
        if not chain:
            raise error_at(self.next, f"expected one of {' '.join(COMPARISONS)}; {CONDITIONAL}")
        return Combination(chain[0], "&", chain[1]) if chain[1:] else chain[0]


def parse(text: str, subject: str = "the model") -> tuple[sympy.Expr, sympy.Expr | None]:
    """The two sides of an equation; the second is None if there is no "=" or "~"."""
    return _Parser(text, subject).equation()


@lru_cache(maxsize=256)
def restrictions(text: str) -> tuple[Restriction, ...]:
    """The domain of each division, power and function as written, the inner ones first."""
    parser = _Parser(text, "the model")
    parser.equation()
    return tuple(dict.fromkeys(parser.restrictions))

"""The parser's place among the tokens of a text, and what it can tell by looking ahead."""

from fitproof.derive.errors import InputError
from fitproof.derive.text.conditions import COMPARISONS
from fitproof.derive.text.tokens import CLOSERS, CONDITIONAL, ROOT, Token, error_at, tokens


class Reader:
    def __init__(self, text: str, subject: str) -> None:
        self.text, self.tokens, self.place = text, tokens(text, subject), 0

    @property
    def next(self) -> Token:
        return self.tokens[self.place]

    @property
    def last(self) -> Token:
        return self.tokens[self.place - 1]

    def ahead(self, count: int) -> list[Token]:
        return self.tokens[self.place : self.place + count]

    def pop(self) -> Token:
        self.place += 1
        return self.last

    def take(self, *signs: str) -> Token | None:
        return self.pop() if self.next.text in signs else None

    def since(self, first: Token) -> str:
        """What has been read from that token on, shortened for a message."""
        text = " ".join(self.text[first.position : self.next.position].split())
        return text if len(text) <= 60 else f"{text[:28]} ... {text[-27:]}"

    def close(self, opener: Token) -> None:
        if not self.take(closer := CLOSERS[opener.text]):
            raise self.unexpected(f"'{closer}' to close character {opener.position + 1}")

    def at_operand(self) -> bool:
        return self.next.kind in ("number", "name", "euler") or self.next.text in (*CLOSERS, ROOT)

    def at_unsigned_factor(self) -> bool:
        """Whether a factor follows with no *, as in 2x, (a + b)(a - b) or a before a root sign."""
        may_end = self.last.kind in ("number", "sign") or self.next.text == ROOT
        return (
            may_end
            and self.at_operand()
            and self.next.kind != "number"
            and not self._at_python_if()
        )

    def _at_python_if(self) -> bool:
        return self.next.text == "if" and any(token.text == "else" for token in self.tokens)

    def at_bracketed_condition(self) -> bool:
        """A bracket around a number would have an operator or a comparison after it."""
        depth = 0
        for k, token in enumerate(self.tokens[self.place : -1], self.place):
            depth += (token.text in CLOSERS) - (token.text in CLOSERS.values())
            if depth <= 0:
                return k > self.place and self.tokens[k + 1].text in (",", "&", "|", ")", "]")
        return False

    def unexpected(self, wanted: str) -> InputError:
        token, problem = self.next, f"expected {wanted}"
        if token.text == "==":
            problem = f"write = for an equation, or {CONDITIONAL}"
        elif token.text in (*COMPARISONS, "&") or self._at_python_if():
            problem = CONDITIONAL
        elif token.text == "|":
            problem = f"write abs(x) for a magnitude, or {CONDITIONAL}"
        elif token.text == "," and self.last.kind == "number":
            problem = f"use decimal points; {problem}"
        elif self.at_operand():
            problem = f"write * for a product, as in {self.last.text}*{token.text}"
        return error_at(token, problem)

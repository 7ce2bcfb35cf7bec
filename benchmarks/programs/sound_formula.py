"""Reads a case's model for the sound programs, which may not use fitproof's parser."""

import ast
import operator

_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}


class Formula:
    """`library` has the functions: NumPy, mpmath, or None for a rational model."""

    def __init__(self, case, library, number=float):
        self.library, self.number = library, number
        left, _, right = case.get("model", "a + b*x").replace("^", "**").rpartition("=")
        self.is_explicit = left.strip() in ("", "y")
        self.left, self.right = (
            ast.parse(side.strip(), mode="eval").body for side in (left or "y", right)
        )
        self.fixed = {name: number(value) for name, value in case.get("fix", {}).items()}
        nodes = [node for side in (self.left, self.right) for node in _in_order(side)]
        known = {"x", "y", "pi", *self.fixed, *case.get("columns", ())}
        self.names = [n for n in dict.fromkeys([*case.get("start", ()), *nodes]) if n not in known]

    def _value(self, node, values):
        match node:
            case ast.Constant(value):
                return value if isinstance(value, int) else self.number(value)
            case ast.Name(name):
                return self.library.pi if name == "pi" else values[name]
            case ast.UnaryOp(op, operand):
                return _OPERATORS[type(op)](self._value(operand, values))
            case ast.BinOp(left, op, right):
                return _OPERATORS[type(op)](self._value(left, values), self._value(right, values))
            case ast.Call(ast.Name(name), [argument]):
                return getattr(self.library, name)(self._value(argument, values))
        raise ValueError(f"cannot read {ast.unparse(node)}")

    def _named(self, theta, variables):
        return dict(zip(self.names, theta, strict=True)) | self.fixed | variables

    def f(self, theta, **variables):
        """The right side, which is y itself if the model is explicit."""
        return self._value(self.right, self._named(theta, variables))

    def miss(self, theta, **variables):
        """The left side less the right."""
        values = self._named(theta, variables)
        return self._value(self.left, values) - self._value(self.right, values)


def _in_order(node):
    """The names of the variables and parameters, from left to right."""
    if isinstance(node, ast.Name):
        yield node.id
    for child in node.args if isinstance(node, ast.Call) else ast.iter_child_nodes(node):
        yield from _in_order(child)

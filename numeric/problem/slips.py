"""Likely slips in a model's text.

Every name that is not a column is a parameter, so a slip still gives a model: `bx` is one
parameter, `e` is another, and so is `t` beside a column `T`.
"""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise

from fitproof.derive.text.tokens import tokens
from fitproof.numeric.problem.problem import Problem

# Names that more often stand for a variable than for a parameter, the likeliest first.
_VARIABLES = ("X", "t", "T", "p", "P")
_COEFFICIENT = r"[^\W\d_]_?\d*(?<!_)"


def _raised(problem: Problem) -> set[str]:
    """The names that are the base of a power."""
    text = re.sub(r"(?<![\w)])\(\s*(\w+)\s*\)", r"\1", problem.text)
    return {one.text for one, after in pairwise(tokens(text)) if after.text in ("^", "**")}


def _ignores_x(problem: Problem) -> bool:
    return problem.has_x and problem.model is not None and not problem.model.uses_x


def _unstarted(problem: Problem) -> list[str]:
    """A start value shows that a name was meant as a parameter."""
    return [name for name in problem.names if name not in problem.start]


def _euler(problem: Problem) -> Iterator[str]:
    # After a, b, c and d, a plain e is the next coefficient.
    is_plain_slip = "d" not in (*problem.names, *problem.fix)
    for name in problem.names:
        if (name in ("e", "E") and name in _raised(problem)) or (name == "e" and is_plain_slip):
            yield (
                f"{name} was FITTED as a parameter: it is not Euler's number. For that, write "
                f"exp(...) in place of {name}^(...); if it is a parameter, give it another name."
            )


def _products(problem: Problem, names: Collection[str]) -> Iterator[str]:
    """Names like bx, which join a coefficient to a column."""
    columns = ["x"] * problem.has_x + [*problem.columns, *problem.unused_columns]
    for name in names:
        for column in filter(str.isidentifier, columns):
            written = "[xX]" if column == "x" else re.escape(column)
            if match := re.fullmatch(rf"({_COEFFICIENT}){written}([2-9]?)", name):
                meant = f"{match[1]}*{column}" + f"^{match[2]}" * bool(match[2])
                yield f"{name} is read as one parameter. For a product, write {meant}."
                break


def _column_option(name: str, column: str) -> str:
    # Double quotes suit every shell.
    return f"--column {name}={column}" if column.isidentifier() else f'--column "{name}={column}"'


def _is_coefficient(problem: Problem, name: str) -> bool:
    """In cx*x or cT*T^2, the name is that of the factor beside it."""
    columns = "|".join(re.escape(c) for c in ("x", *problem.columns) if c in name) or "x"
    return bool(re.search(rf"\b{name}\s*\*\s*\(?({columns})\b", problem.text))


def _renaming(problem: Problem, name: str, column: str) -> str:
    if not problem.file:
        return f"If they are the same, give the column {column} the name {name}"
    return f"If they are the same, give {_column_option(name, column)}"


def _other_case(problem: Problem) -> Iterator[str]:
    """A model's T is a parameter, although the user may have meant the column t."""
    if not problem.unused_columns:
        return
    folded = {name.casefold(): name for name in _unstarted(problem)}
    for column in problem.unused_columns:
        if name := folded.get(column.casefold()):
            otherwise = _column_option("ignore", column) if problem.file else "leave the column out"
            yield (
                f"{name} was FITTED as a parameter, although {problem.file or 'x'} has the column "
                f"{column}. {_renaming(problem, name, column)}; if not, {otherwise}."
            )


def _for_x(problem: Problem) -> Iterator[str]:
    """What may stand for x in a model that has none."""
    yield from (products := list(_products(problem, problem.names)))
    variable = next((name for name in _VARIABLES if name in _unstarted(problem)), None)
    if variable and not products and not any(_other_case(problem)):
        yield (
            f"{variable} is read as a parameter, since the data have no column {variable}. If it "
            "is their x, write x for it."
        )


def _abbreviations(problem: Problem, names: Collection[str]) -> Iterator[str]:
    """A t beside a column Time that nothing uses."""
    has_predictor = problem.has_x or problem.columns
    for name in filter(names.__contains__, _VARIABLES):
        alike = [c for c in problem.unused_columns if c.casefold().startswith(name.casefold())]
        if columns := alike or ([] if has_predictor else list(problem.unused_columns)):
            yield (
                f"{name} is read as a parameter, and the column {columns[0]} is not used. "
                f"{_renaming(problem, name, columns[0])}."
            )


def slip_warnings(problem: Problem) -> Iterator[str]:
    """For a fit that may well succeed, and answer another question than the user's."""
    yield from _other_case(problem)
    yield from _euler(problem)
    if problem.model and problem.model.fixed_jumps:
        # SymPy is not loaded for a straight line.
        from fitproof.numeric.problem.jumps import jump_warnings

        yield from jump_warnings(problem)
    if _ignores_x(problem):
        yield " ".join(["The data have an x, but the model does NOT use it.", *_for_x(problem)])
    else:
        longer = (name for name in _unstarted(problem) if len(name) > 1)
        alone = [name for name in longer if not _is_coefficient(problem, name)]
        yield from _products(problem, alone)


def likely_slip(problem: Problem, flat: Collection[str] = ()) -> str:
    """Sentences on why a fit has failed, or "". `flat` are parameters that the data leave open."""
    found = [text.replace("was FITTED", "is read") for text in _other_case(problem)]
    suspects = [name for name in _unstarted(problem) if name in flat]
    if _ignores_x(problem):
        found += ["The data have an x, but the model does not use it.", *_for_x(problem)]
    else:
        found += _products(problem, suspects)
        for name in suspects * problem.has_x:
            if match := re.fullmatch("X|[xX]([2-9])", name):
                meant = f"x^{match[1]}" if match[1] else "x"
                found.append(f"{name} is read as a parameter. If {meant} is meant, write that.")
    found += () if found else _abbreviations(problem, suspects)
    found += [text.replace("was FITTED", "is read") for text in _euler(problem) if "e" in flat]
    return " ".join(found)


def missing_column(problem: Problem, flat: Collection[str]) -> str:
    """A weaker hint, for a name like t that matches nothing in the data; or ""."""
    for name in _VARIABLES:
        if name in flat and name not in problem.start:
            return f" {name} is read as a parameter, since the data have no column {name}."
    return ""

"""The order of a stored fit's matrices, which the order of JSON's keys cannot be trusted to give.

A file names it in `parameter_order`. For one of release 0.1.0, which does not, it is recovered:
the parameters with a start value come first and the others follow by name, and each variance on
the diagonal is the square of its parameter's uncertainty.
"""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal, localcontext
from itertools import islice
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.derive.text.order import natural_order
from fitproof.numeric.problem.model_choice import one_of
from fitproof.numeric.problem.problem import COVARIANCE_KINDS, COVARIANCES

# A recheck gives up on the order after so many.
MAX_PROOFS = 25
_MAX_ORDERS = 1000
# Enough to square any stored decimal exactly.
_PRECISION = 25_000


def by_name(tree: Any) -> Any:
    """A copy with the keys of every object in one order, whichever they had."""
    if isinstance(tree, Mapping):
        keys = {str(key): key for key in tree}
        return {keys[name]: by_name(tree[keys[name]]) for name in natural_order(keys)}
    if isinstance(tree, list | tuple):
        return [value if isinstance(value, str) else by_name(value) for value in tree]
    return tree


def in_order(mapping: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """A copy with the keys `names` first."""
    return {name: mapping[name] for name in names if name in mapping} | dict(mapping)


def _part(document: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    """The object at `key`, or an empty one: no schema has checked a plain result."""
    part = document.get(key)
    return part if isinstance(part, Mapping) else {}


def stated_key(fit: Mapping[str, Any]) -> str:
    """That of the covariance from which a stored fit has its uncertainties."""
    kind = fit.get("stated_covariance", COVARIANCE_KINDS[0])
    return COVARIANCES[COVARIANCE_KINDS.index(one_of(kind, "stated_covariance", COVARIANCE_KINDS))]


def _is_square(matrix: Any, size: int) -> bool:
    rows = [matrix, *matrix] if isinstance(matrix, list | tuple) else [None]
    return all(isinstance(row, list | tuple) and len(row) == size for row in rows)


def _range(value: Any, power: int) -> tuple[Decimal, Decimal]:
    """Bounds on value^power, for a float, a rounded decimal or an enclosure."""
    if isinstance(value, list | tuple):
        low, high = map(Decimal, value)
    else:
        middle = Decimal(value)
        slack = Decimal((0, (5,), int(middle.as_tuple().exponent) - 1))
        slack = slack if isinstance(value, str) and middle else abs(middle) / 10**12
        low, high = middle - slack, middle + slack
    return max(low, Decimal(0)) ** power, max(high, Decimal(0)) ** power


def _rows_of(fit: Mapping[str, Any], names: Sequence[str]) -> dict[str, list[int]]:
    """For each parameter, the rows whose variance is the square of its uncertainty."""
    finest = _part(fit, "enclosures") or fit
    try:
        with localcontext(prec=_PRECISION, Emax=10**9, Emin=-(10**9)):
            variances = [_range(finest[stated_key(fit)][k][k], 1) for k in range(len(names))]
            squares = {name: _range(finest["uncertainties"][name], 2) for name in names}
        return {
            name: [k for k, (least, most) in enumerate(variances) if least <= high and low <= most]
            for name, (low, high) in squares.items()
        }
    except (LookupError, TypeError, ValueError, ArithmeticError):
        return {name: [] for name in names}


def _is_alike(fit: Mapping[str, Any], rows: Sequence[int], keys: Sequence[str]) -> bool:
    """Whether any exchange among these rows leaves the matrices as they are."""
    size = len(fit["uncertainties"])
    for matrix in (part.get(key) for part in (fit, _part(fit, "enclosures")) for key in keys):
        for row in rows[1:] if _is_square(matrix, size) else ():
            swap = [{rows[0]: row, row: rows[0]}.get(k, k) for k in range(size)]
            if _permuted(matrix, swap) != _permuted(matrix, range(size)):
                return False
    return True


def _permuted(matrix: Any, rows: Sequence[int]) -> list[list[Any]]:
    return [[matrix[i][j] for j in rows] for i in rows]


def _leading(fit: Mapping[str, Any], names: Sequence[str]) -> list[str]:
    """The parameters with start values, whose order is unknown. All, if no problem is stored."""
    problem = _part(fit, "problem")
    start = _part(problem, "start") if problem else names
    return [name for name in names if name in start]


def orders(fit: Mapping[str, Any], keys: Sequence[str] = COVARIANCES) -> Iterator[list[str]]:
    """Each possible order of the rows. Most that give equal matrices `keys` come only once."""
    names = natural_order(fit["uncertainties"])
    if (named := fit.get("parameter_order")) is not None:
        if isinstance(named, list | tuple) and natural_order(list(map(str, named))) == names:
            yield list(named)
        return
    leading = _leading(fit, names)
    rest = [name for name in names if name not in leading]
    if len(leading) < 2:
        yield [*leading, *rest]
        return
    rows = {n: [k for k in found if k < len(leading)] for n, found in _rows_of(fit, names).items()}
    groups = {tuple(rows[name]) for name in leading}
    alike = {group for group in groups if _is_alike(fit, group, keys)}
    # A damaged file could have very many beginnings that lead nowhere.
    steps = iter(range(100 * _MAX_ORDERS))

    def extended(order: list[str]) -> Iterator[list[str]]:
        if len(order) == len(leading):
            yield [*order, *rest]
        tried: set[tuple[int, ...]] = set()
        for name in leading:
            group = tuple(rows[name])
            if name not in order and len(order) in group and group not in tried & alike:
                tried.add(group)
                if next(steps, None) is not None:
                    yield from extended([*order, name])

    yield from extended([])


def only_order(fit: Mapping[str, Any], name: str) -> list[str]:
    """The order of the stated covariance's rows. Raises InputError if the file leaves it open."""
    found = list(islice(orders(fit, [stated_key(fit)]), _MAX_ORDERS))
    names, matrix = natural_order(fit["uncertainties"]), fit.get(stated_key(fit))
    if not (found and _is_square(matrix, len(names)) and set(names) <= fit["parameters"].keys()):
        raise InputError(
            f"the covariance of {name} does not match its parameters. Get the original file."
        )
    first, *others = (_permuted(matrix, list(map(order.index, names))) for order in found)
    if any(other != first for other in others):
        raise InputError(
            f"{name} does not name the order of its covariance's rows, and parameters with equal "
            "uncertainties leave it open. Make the fit again with this release."
        )
    return found[0]


def arranged(certificate: Mapping[str, Any], rows: Sequence[str]) -> dict[str, Any]:
    """The certificate, whose matrices are in the order `rows`, as a fresh fit would order it."""
    leading = _leading(certificate, rows)
    names = [*leading, *natural_order([name for name in rows if name not in leading])]

    def turned(part: Mapping[str, Any]) -> dict[str, Any]:
        matrices = [
            key for key in (*COVARIANCES, "correlation") if _is_square(part.get(key), len(rows))
        ]
        named = [key for key in ("parameters", "uncertainties") if isinstance(part.get(key), dict)]
        return {
            **part,
            **{key: _permuted(part[key], list(map(rows.index, names))) for key in matrices},
            **{key: in_order(part[key], names) for key in named},
        }

    document = turned(by_name(certificate))
    document["parameter_order"] = names
    document.setdefault("stated_covariance", COVARIANCE_KINDS[0])
    if isinstance(document["enclosures"], dict):
        document["enclosures"] = turned(document["enclosures"])
    if start := document["problem"].get("start"):
        document["problem"]["start"] = in_order(start, names)
    return document


def arrangements(certificate: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The certificate `arranged` for each possible order of its rows; at least once."""
    found = list(islice(orders(certificate), MAX_PROOFS + 1))
    if len(found) > MAX_PROOFS:
        # Too many to try, but most files still have their keys as they were written.
        found.insert(0, list(certificate["uncertainties"]))
    for order in found or [natural_order(certificate["uncertainties"])]:
        yield arranged(certificate, order)

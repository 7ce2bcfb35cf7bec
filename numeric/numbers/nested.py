"""Nested dictionaries and lists of numbers, as results hold them."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NoReturn

Path = tuple[str | int, ...]

_LONG = 5000


class FrozenDict(dict[str, Any]):
    """Read-only, yet still a dict to `json`, `pickle` and `==`."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("a result is read-only; to_dict() gives a copy that can be changed")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def map_leaves(function: Callable[[Any], Any], tree: Any) -> Any:
    """A copy in plain dictionaries and lists. None stays None."""
    # The test for a mapping is slow, and most leaves are floats.
    if isinstance(tree, float):
        return function(tree)
    if type(tree) is not list and isinstance(tree, Mapping):
        return {key: map_leaves(function, value) for key, value in tree.items()}
    if isinstance(tree, list | tuple):
        return [map_leaves(function, value) for value in tree]
    return None if tree is None else function(tree)


def is_long_floats(tree: Any) -> bool:
    """Whether this is a list such as a large fit's residuals, which is best taken whole."""
    return isinstance(tree, list | tuple) and len(tree) >= _LONG and set(map(type, tree)) == {float}


def thaw(tree: Any) -> Any:
    """A copy in plain dictionaries and lists."""
    if isinstance(tree, Mapping):
        return {key: thaw(value) for key, value in tree.items()}
    return list(tree) if is_long_floats(tree) else map_leaves(lambda leaf: leaf, tree)


def leaves(tree: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    if isinstance(tree, Mapping | list | tuple):
        for key, value in tree.items() if isinstance(tree, Mapping) else enumerate(tree):
            yield from leaves(value, (*path, key))
    elif tree is not None:
        yield path, tree


def follow(tree: Any, path: Path) -> Any:
    for key in path:
        tree = tree[key]
    return tree


def freeze(tree: Any) -> Any:
    """With tuples for lists, and read-only dictionaries. What is frozen already is left whole."""
    if isinstance(tree, list):
        return tuple(map(freeze, tree))
    if type(tree) is FrozenDict or not isinstance(tree, dict):
        return tree
    found = dict(tree)
    for key, value in tree.items():
        if isinstance(value, (list, dict)):
            found[key] = freeze(value)
    return FrozenDict(found)


def path_text(path: Path) -> str:
    """Such as predictions[0].u_x."""
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in path).lstrip(".")

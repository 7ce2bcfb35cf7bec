"""Fails if a layer imports a later one, if modules import in a circle, or if a folder is crowded.

Every import statement counts, also inside a function or under TYPE_CHECKING.
"""

import ast
import sys
from collections import Counter
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

LAYERS = ("derive", "numeric", "reference_values", "formats", "verify", "api", "cli")
# In one folder, besides __init__.py.
MAX_MODULES = 20

# For each source file, the line and the full name of everything that it imports.
Imports = dict[Path, list[tuple[int, str]]]


def imported_names(node: ast.AST) -> list[tuple[int, str]]:
    if isinstance(node, ast.Import):
        return [(node.lineno, alias.name) for alias in node.names]
    if isinstance(node, ast.ImportFrom):
        module = "." * node.level + (node.module or "")
        return [(node.lineno, f"{module}.{alias.name}") for alias in node.names]
    return []


def read_imports(root: Path) -> Imports:
    return {
        path.relative_to(root): [
            entry
            for node in ast.walk(ast.parse(path.read_bytes()))
            for entry in imported_names(node)
        ]
        for layer in LAYERS
        for path in sorted((root / layer).rglob("*.py"))
    }


def module_name(path: Path) -> str:
    """api/ is the package itself, and each other layer is a subpackage."""
    layer, *inside = path.with_suffix("").parts
    parts = inside if layer == "api" else [layer, *inside]
    return ".".join(["fitproof", *parts]).removesuffix(".__init__")


def misplaced_imports(imports: Imports) -> Iterator[str]:
    for path, entries in imports.items():
        layer = path.parts[0]
        for line, name in entries:
            package, part, *_ = [*name.split("."), ""]
            target = part if part in LAYERS else "api"
            if not package or package in LAYERS:
                yield f"{path.as_posix()}:{line}: write the import of {name} as fitproof.<layer>"
            elif package == "fitproof" and LAYERS.index(target) > LAYERS.index(layer):
                yield f"{path.as_posix()}:{line}: {layer} must not import {target}"


def circles(imports: Imports) -> Iterator[str]:
    files = {module_name(path): path for path in imports}
    # For each file, the files that it imports and on which line.
    graph: dict[Path, dict[Path, int]] = {path: {} for path in imports}
    for path, entries in imports.items():
        # The package loads its public names on first use, so those imports close no circle.
        for line, name in entries if module_name(path) != "fitproof" else ():
            target = files.get(name) or files.get(name.rpartition(".")[0])
            if target and target != path:
                graph[path].setdefault(target, line)
    while True:
        try:
            TopologicalSorter(graph).prepare()
            return
        except CycleError as error:
            steps = list(pairwise(reversed(error.args[1])))
        places = [f"{path.as_posix()}:{graph[path][target]}" for path, target in steps]
        yield f"import circle: {' -> '.join(places)} -> {steps[0][0].as_posix()}"
        for path, target in steps:
            del graph[path][target]


def crowded_folders(imports: Imports) -> Iterator[str]:
    sizes = Counter(path.parent for path in imports if path.name != "__init__.py")
    for folder, size in sizes.items():
        if size > MAX_MODULES:
            yield f"{folder.as_posix()} has {size} modules, more than {MAX_MODULES}: divide it"


if __name__ == "__main__":
    source = read_imports(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent.parent)
    found = [*misplaced_imports(source), *circles(source), *crowded_folders(source)]
    print("\n".join(found) or "The layers are in order, with no import circle or crowded folder.")
    sys.exit(bool(found))

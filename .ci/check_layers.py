"""Fails if a layer imports one that comes after it, or hides its imports."""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

LAYERS = ("derive", "numeric", "reference_values", "formats", "verify", "api", "cli")


def imported_names(node: ast.AST) -> list[str]:
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if isinstance(node, ast.ImportFrom):
        return [f"{'.' * node.level}{node.module or ''}.{alias.name}" for alias in node.names]
    return []


def violations(root: Path) -> Iterator[str]:
    for rank, layer in enumerate(LAYERS):
        for path in sorted((root / layer).rglob("*.py")):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                for name in imported_names(node):
                    package, part, *_ = [*name.split("."), ""]
                    place = f"{path.relative_to(root).as_posix()}:{getattr(node, 'lineno', 0)}"
                    if not package or package in LAYERS:
                        yield f"{place}: write the import of {name} as fitproof.<layer>"
                    elif package == "fitproof":
                        target = part if part in LAYERS else "api"
                        if LAYERS.index(target) > rank:
                            yield f"{place}: {layer} must not import {target}"


if __name__ == "__main__":
    found = list(violations(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent.parent))
    print("\n".join(found) or "The layers are in order.")
    sys.exit(bool(found))

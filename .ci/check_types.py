"""Strict mypy on the source, then proof that the check sees into every layer.

mypy cannot follow the mapping of folders to packages, so build/links lays the source out as it is
installed. Point an editor's search path there too.
"""

import shutil
import subprocess
import sys
from pathlib import Path

from check_layers import LAYERS

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "build" / "links" / "fitproof"


def folder(layer: str) -> Path:
    return PACKAGE if layer == "api" else PACKAGE / layer


def link() -> None:
    shutil.rmtree(PACKAGE, ignore_errors=True)
    for layer in LAYERS:
        for source in (ROOT / layer).rglob("*.py"):
            target = folder(layer) / source.relative_to(ROOT / layer)
            target.parent.mkdir(parents=True, exist_ok=True)
            target.symlink_to(source)


def mypy() -> subprocess.CompletedProcess[str]:
    return subprocess.run([sys.executable, "-m", "mypy"], cwd=ROOT, capture_output=True, text=True)


def unnoticed() -> list[str]:
    """The layers in which a planted error goes unseen."""
    planted = {layer: folder(layer) / f"planted_in_{layer}.py" for layer in LAYERS}
    try:
        for path in planted.values():
            # The error shows only if mypy resolves an import of the project.
            path.write_text(
                "from fitproof.derive.errors import InputError\n\nn: int = InputError()\n"
            )
        lines = [line for line in mypy().stdout.splitlines() if "[assignment]" in line]
    finally:
        for path in planted.values():
            path.unlink(missing_ok=True)
    return [layer for layer, path in planted.items() if not any(path.name in n for n in lines)]


if __name__ == "__main__":
    link()
    checked = mypy()
    print(checked.stdout + checked.stderr, end="")
    if checked.returncode:
        sys.exit(1)
    if layers := unnoticed():
        sys.exit(f"mypy missed a planted error in: {', '.join(layers)}")

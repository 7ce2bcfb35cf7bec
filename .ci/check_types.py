"""Strict mypy on the source, then proof that the check sees into every layer."""

import subprocess
import sys
import tempfile
from pathlib import Path

from check_layers import LAYERS
from link_sources import link

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "build" / "links" / "fitproof"
# The error shows only if mypy resolves an import of the project.
PLANTED = b"\nimport fitproof.derive.errors\n\nint(fitproof.derive.errors.InputError())\n"


def mypy(*options: str | Path) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "mypy", *options]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def _some_module(layer: str) -> Path:
    inside = max((ROOT / layer).rglob("[a-z]*.py")).relative_to(ROOT / layer)
    return (PACKAGE if layer == "api" else PACKAGE / layer).relative_to(ROOT) / inside


def unnoticed() -> list[str]:
    """The layers in which a planted error goes unseen. It is planted in a copy of one module."""
    modules = {layer: _some_module(layer) for layer in LAYERS}
    options: list[str | Path] = []
    with tempfile.TemporaryDirectory() as scratch:
        for layer, module in modules.items():
            copy = Path(scratch, f"{layer}.py")
            copy.write_bytes((ROOT / module).read_bytes() + PLANTED)
            options += ["--shadow-file", module, copy]
        lines = [line for line in mypy(*options).stdout.splitlines() if "[call-overload]" in line]
    seen = {Path(line.partition(":")[0]) for line in lines}
    return [layer for layer, module in modules.items() if module not in seen]


if __name__ == "__main__":
    link(ROOT, PACKAGE)
    checked = mypy()
    print(checked.stdout + checked.stderr, end="")
    if checked.returncode:
        sys.exit(1)
    if layers := unnoticed():
        sys.exit(f"mypy missed a planted error in: {', '.join(layers)}")

"""Lays the source out in build/links as it is installed, for editors and mypy.

They cannot follow the mapping of folders to packages in pyproject.toml. Each layer is linked as a
whole, so a new file in it is found at once. Only a new file directly in api/ needs another run.
"""

import shutil
import sys
from pathlib import Path

from check_layers import LAYERS


def link(root: Path, package: Path) -> None:
    shutil.rmtree(package, ignore_errors=True)
    package.mkdir(parents=True)
    layers = [root / layer for layer in LAYERS if layer != "api"]
    for source in (*(root / "api").iterdir(), *layers):
        if source.name != "__pycache__":
            (package / source.name).symlink_to(source, source.is_dir())


if __name__ == "__main__":
    checkout = Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parent.parent).resolve()
    try:
        link(checkout, checkout / "build" / "links" / "fitproof")
    except OSError as error:
        # Windows allows links only in developer mode, and the tests need none.
        print(f"No links for editors in build/links: {error}", file=sys.stderr)

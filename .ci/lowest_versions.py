"""Prints, as pip's requirements, the lowest version of each library that pyproject.toml allows."""

import re
import sys
import tomllib
from pathlib import Path


def pinned(requirement: str) -> str:
    if not (match := re.fullmatch(r"([\w.-]+)>=([\d.]+)", requirement)):
        sys.exit(f"pyproject.toml requires {requirement!r}. Write it as NAME>=VERSION.")
    return f"{match[1]}=={match[2]}"


if __name__ == "__main__":
    path = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent.parent / "pyproject.toml"
    project = tomllib.loads(path.read_text(encoding="utf-8"))["project"]
    print("\n".join(map(pinned, project["dependencies"])))

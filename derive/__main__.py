"""Regenerates the committed kernels; `make kernels` runs this and formats them."""

from collections.abc import Iterator
from pathlib import Path

from fitproof.derive.comparison import likelihood
from fitproof.derive.emit.codegen import module_source
from fitproof.derive.line import derivation as line


def modules() -> Iterator[tuple[str, str]]:
    yield "line.py", module_source(line.solver_kernels(), "any", line.SUBJECT)
    # The mpmath route of a comparison uses no generated code.
    for target in ("numpy", "arb"):
        source = module_source(likelihood.likelihood_kernels(), target, likelihood.SUBJECT)
        yield f"likelihood_{target}.py", source


if __name__ == "__main__":
    for name, text in modules():
        (Path(__file__).parent / "kernels" / name).write_text(text, encoding="utf-8", newline="\n")

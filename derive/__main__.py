"""Regenerates the committed kernels; `make kernels` runs this and formats them."""

from pathlib import Path

from fitproof.derive.codegen import TARGETS, module_source
from fitproof.derive.line import SUBJECT, solver_kernels

for target in TARGETS:
    path = Path(__file__).parent / "kernels" / f"line_{target}.py"
    path.write_text(
        module_source(solver_kernels(), target, SUBJECT), encoding="utf-8", newline="\n"
    )

"""Runs a notebook's code in the current folder, and prints what each cell would show.

It needs no Jupyter, so the notebook must be plain Python.
"""

import ast
import json
import sys
from pathlib import Path

import matplotlib as mpl

mpl.use("agg")
names: dict[str, object] = {}
for cell in json.loads(Path(sys.argv[1]).read_bytes())["cells"]:
    if cell["cell_type"] == "code":
        code = ast.parse("".join(cell["source"]))
        last = code.body.pop() if isinstance(code.body[-1], ast.Expr) else None
        exec(compile(code, cell["id"], "exec"), names)
        if last:
            value = eval(compile(ast.Expression(last.value), cell["id"], "eval"), names)
            print(getattr(value, "_repr_html_", value.__repr__)())

import ast
import subprocess
import sys

import flint
import mpmath
import sympy

from fitproof.derive.__main__ import modules
from fitproof.derive.emit.codegen import module_source
from fitproof.derive.emit.kernel import Kernel
from support import ROOT

# Fits Table 10 with nothing but the emitted module and NumPy.
STANDALONE = """
import sys
import numpy as np
sys.modules["fitproof"] = sys.modules["sympy"] = None
import line
data = (np.array([1.2, 1.9, 2.9, 4.0, 4.7, 5.9]), np.array([3.4, 4.4, 7.2, 8.5, 10.8, 13.5]),
        0.04, 0.0, np.array([0.04] * 3 + [0.16] * 3))
def matrix(function):
    aa, ab, bb = (np.sum(term) for term in function(*p, *data))
    return np.array([[aa, ab], [ab, bb]])
p = np.array([0.66, 2.15])
for _ in range(6):
    gradient = np.sum(line.pair_normal_equations(*p, *data), axis=1)
    p -= np.linalg.solve(matrix(line.pair_hessian), gradient)
inverse = np.linalg.inv(matrix(line.pair_hessian))
for covariance in (inverse @ matrix(line.pair_propagated) @ inverse, inverse):
    print(*(f"{u:.6f}" for u in np.sqrt(np.diag(covariance))))
"""


def test_the_committed_kernels_are_what_the_derivation_gives():
    folder, fresh = ROOT / "derive" / "kernels", dict(modules())
    assert {path.name for path in folder.glob("*.py")} == {"__init__.py", *fresh}
    for name, source in fresh.items():
        committed = (folder / name).read_text(encoding="utf-8")
        assert ast.dump(ast.parse(committed)) == ast.dump(ast.parse(source)), "run `make kernels`"


def test_the_emitted_module_stands_alone(cli, tmp_path):
    (tmp_path / "line.py").write_text(cli("derive", "--emit", "numpy").out)
    done = subprocess.run(
        [sys.executable, "-c", STANDALONE], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["0.480359", "0.136246", "0.478174", "0.135821"]


def test_text_and_json_show_the_derivation(cli):
    assert "G_a = -t*z" in cli("derive").out
    document = cli("derive", "--emit", "latex", "--json").json
    assert document["formulae"]["predict"]["c_a"] == "-1/b"
    assert document["source"].rstrip().endswith(r"\end{document}")


def generated(expression, target):
    (v,) = expression.free_symbols
    namespace = {}
    exec(
        module_source([Kernel("f", "A test.", [v], {"out": expression})], target, "A test."),
        namespace,
    )
    return namespace["f"]


def test_constants_never_pass_through_a_float():
    v = sympy.Symbol("v")
    with mpmath.workdps(50):
        assert abs(generated(v + sympy.Rational(1, 10), "mpmath")(0) * 10 - 1) < 1e-48
    assert generated(v + sympy.Rational(1, 10), "arb")(0) == flint.fmpq(1, 10)


def test_a_power_of_a_ball_around_zero_is_finite():
    v = sympy.Symbol("v")
    assert generated(1 / (v**3 + 8), "arb")(flint.arb(0, 1)).contains(flint.arb(1) / 7)
    assert generated(v**2, "arb")(flint.arb(0, 1)).is_finite()

"""The emitted code is compiled and run, and compared with mpmath's numerical derivatives."""

import shutil
import subprocess
import sys

import mpmath
import pytest

import fitproof
from fitproof.derive.text.functions import ELEMENTARY
from support import EPS

# Its names are keywords, or differ only in case; its constants are awkward in C and Fortran.
MODEL = "int*exp(-x^end) + N*sqrt(2)*erf(x/3) + n*5000000000/pi/(1 + x^(1/3))"
ARGUMENTS = [0.75, 1.25, 0.5, 2.5, 1.5]
TEXT = ", ".join(map(str, ARGUMENTS))


def model(end, int_, upper, lower, x):
    steep = 5000000000 * lower / mpmath.pi / (1 + mpmath.cbrt(x))
    return int_ * mpmath.exp(-(x**end)) + upper * mpmath.sqrt(2) * mpmath.erf(x / 3) + steep


# The logarithm and the division are in pieces that are not taken.
PIECES = (
    "if(x < 1, a*log(1 - x)/(x - 1.5), a*min(x, 2, b)^2) + atan2(1, c - x) + atan2(c, -2)"
    " + hypot(x, d) + if(x >= 1, 1, 3)/if(x > 2, 1, 2)*pow(x, d) + abs(c - x)*max(x - 2, 0)^b"
)


def pieces(a, b, c, d, x):
    return a * b**2 + mpmath.atan2(1, c - x) + mpmath.atan2(c, -2) + mpmath.hypot(x, d) + x**d / 2


PROGRAMS = {
    "numpy": ("m.py", f"print(*jacobian({TEXT}))", [[sys.executable, "-W", "error", "m.py"]]),
    "c": (
        "m.c",
        f"#include <stdio.h>\nint main(void) {{ double o[4]; jacobian({TEXT}, o);\n"
        'for (int k = 0; k < 4; k++) printf("%.17g ", o[k]); }',
        [["cc", "-std=c99", "-pedantic-errors", "m.c", "-o", "m", "-lm"], ["./m"]],
    ),
    "fortran": (
        "m.f90",
        "program p\nuse fitproof_model\ndouble precision :: o(4)\n"
        f"call jacobian({TEXT.replace(',', 'd0,')}d0, o(1), o(2), o(3), o(4))\nprint *, o\nend",
        [["gfortran", "-std=f2008", "m.f90", "-o", "m"], ["./m"]],
    ),
    "octave": (
        "fitproof_model.m",
        "",
        [
            [
                "octave-cli",
                "-q",
                "--eval",
                f"k = fitproof_model(); [a, b, c, d] = k.jacobian({TEXT}); "
                "printf('%.17g ', a, b, c, d)",
            ]
        ],
    ),
}


@pytest.mark.parametrize(
    ("text", "function"), [(MODEL, model), (PIECES, pieces)], ids=["smooth", "pieces"]
)
@pytest.mark.parametrize("language", PROGRAMS)
def test_a_models_code_runs(cli, tmp_path, language, text, function):
    name, main, commands = PROGRAMS[language]
    if not shutil.which(commands[0][0]):
        pytest.skip(f"{commands[0][0]} is not installed")
    (tmp_path / name).write_text(
        cli("derive", "--model", text, "--emit", language).out + main + "\n"
    )
    for command in commands:
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    with mpmath.workdps(40):
        point = list(map(mpmath.mpf, ARGUMENTS))
        expected = [
            float(mpmath.diff(function, point, [int(j == k) for j in range(5)])) for k in range(4)
        ]
    assert list(map(float, done.stdout.split())) == pytest.approx(expected, rel=16 * EPS)


@pytest.mark.parametrize("options", [[], ["--model", "y/(1 + B*y + C*y^2) = A*N^-x + k*x1"]])
@pytest.mark.parametrize(
    ("language", "name", "command"),
    [
        ("c", "m.c", ["cc", "-std=c99", "-pedantic-errors", "-c"]),
        ("fortran", "m.f90", ["gfortran", "-std=f2008", "-c"]),
        ("latex", "m.tex", ["pdflatex", "-halt-on-error"]),
    ],
)
def test_the_line_and_an_implicit_model_compile(cli, tmp_path, options, language, name, command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    (tmp_path / name).write_text(cli("derive", *options, "--emit", language).out)
    done = subprocess.run([*command, name], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_columns_are_not_differentiated(cli):
    formulae = cli("derive", "--model", "a*T + b*x^2", "--data", "T", "--json").json["formulae"]
    assert formulae["jacobian"] == {"f_a": "T", "f_b": "x**2"}


@pytest.mark.parametrize(
    ("language", "model"),
    [
        ("fortran", " + ".join(f"{name}(b*x)" for name in ELEMENTARY)),
        ("c", " + ".join(f"{name}(b*x)" for name in ELEMENTARY)),
        ("c", "a*x + a_a*x^2 + w*x^3 + f"),
        ("latex", "a\u00d7exp(\u2212x/\u03c4) + \u0394_1*x^\u03bb + \u00b5*\u00e9 + tau*\u03c0"),
        ("latex", f"y ~ \u221ax + if(x \u2264 1 & x > b, x\u00b2, 2x)^2 + {PIECES}"),
        ("latex", "a*x + a_a*x^2 + w*x^3 + f + b1*x^4 + b_1*x^5"),
    ],
)
def test_any_function_and_any_name_compiles(cli, tmp_path, language, model):
    name, *command = {
        "fortran": ["m.f90", "gfortran", "-std=f2008", "-c"],
        "c": ["m.c", "cc", "-std=c99", "-pedantic-errors", "-c"],
        "latex": ["m.tex", "pdflatex", "-halt-on-error"],
    }[language]
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    run = cli("derive", "--model", model, "--emit", language)
    assert run.status == 0, run.err
    (tmp_path / name).write_text(run.out)
    done = subprocess.run([*command, name], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_models_names_are_kept_apart_from_the_derivations(cli):
    def formulae(model):
        return cli("derive", "--model", model, "--json").json["formulae"]

    assert formulae("w*x")["normal_equations"]["G_w"] == "-w0*x*(-w*x + y)"
    assert formulae("f*x + E*exp(1)")["value"] == {"f0": "E*exp(1) + f*x"}
    assert formulae("y^3 = y_calc*x")["equation"]["F"] == "-x*y_calc + y_calc0**3"


def test_names_with_underscores_do_not_merge_two_derivatives():
    case = {"x": [0, 1, 2, 3], "y": [1, 2, 5, 9], "digits": 10}
    odd = fitproof.certify(**case, model="a*exp(a_a*x)", u_y=1, method="effective-variance")
    usual = fitproof.certify(**case, model="a*exp(b*x)", u_y=1)
    assert (odd.status, odd.covariance_hessian) == ("proved", usual.covariance_hessian)

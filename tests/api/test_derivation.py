import doctest

import numpy as np
import pytest
import sympy

import fitproof
from fitproof.numeric.fit import derived
from support import COVARIANCES, TABLE_10

EXACT_X = {key: TABLE_10[key] for key in ("x", "y", "u_y")}


@pytest.mark.parametrize(
    ("model", "data", "options"),
    [
        ("a + b*x", TABLE_10 | {"cov_xy": "0.01"}, {}),
        ("a*x^b", EXACT_X, {}),
        ("a*x^b", TABLE_10, {"method": "effective-variance"}),
        ("y + y^3/100 = i + m*x", EXACT_X, {}),
    ],
)
def test_the_functions_agree_with_a_fit(model, data, options):
    result = fitproof.fit(**data, model=model, **options)
    functions = fitproof.derivation(model, uncertain_x="u_x" in data).numpy
    assert functions.objective(result.parameters, **data) == pytest.approx(result.chi_squared)
    assert functions.normal_equations(result.parameters, **data) == pytest.approx([0, 0], abs=1e-8)
    for key in COVARIANCES:
        found = getattr(functions, key)(result.parameters, **data)
        assert found == pytest.approx(np.array(getattr(result, key)), rel=1e-9)


def test_the_symbolic_sums_give_the_standards_uncertainties():
    """ISO/TS 28037 Table 10, at the fit's estimates."""
    line, result = fitproof.derivation(uncertain_x=True), fitproof.fit(**TABLE_10)
    columns = TABLE_10 | {"cov_xy": [0] * 6}
    theta = {p: result.parameters[p.name] for p in line.parameters}
    points = [
        theta | {sympy.IndexedBase(n)[line.index]: float(c[k]) for n, c in columns.items()}
        for k in range(6)
    ]

    def value(expression):
        sums = expression.atoms(sympy.Sum)
        totals = {one: sum(one.function.xreplace(point) for point in points) for one in sums}
        return np.array(expression.xreplace(totals).doit(), dtype=float)

    assert value(line.normal_equations) == pytest.approx(np.zeros((2, 1)), abs=1e-9)
    assert np.sqrt(np.diag(value(line.covariance))).round(4).tolist() == [0.4764, 0.1355]
    for key in COVARIANCES:
        assert value(getattr(line, key)) == pytest.approx(np.array(getattr(result, key)))


def test_the_sums_are_derivatives_of_the_objective():
    found = fitproof.derivation("a*exp(-k*x) + T", data="T")
    (a, k), x = found.parameters, sympy.IndexedBase("x")[found.index]
    assert list(found.jacobian) == [sympy.exp(-k * x), -a * x * sympy.exp(-k * x)]
    expected = sympy.hessian(found.objective.function / 2, (a, k))
    assert (found.hessian.applyfunc(lambda one: one.function) - expected).expand().is_zero_matrix


@pytest.mark.parametrize(
    ("parameters", "more", "cause"),
    [
        ([1], {}, "each of a, b"),
        ([1, 2], {"u_x": 1}, "uncertain_x"),
        ([1, 2], {"u_y": 0}, "point 1"),
    ],
)
def test_bad_arguments_are_refused(parameters, more, cause):
    with pytest.raises(fitproof.InputError, match=cause):
        fitproof.derivation().numpy.hessian(parameters, [1, 2], [3, 4], **more)


def test_the_command_opens_with_the_sums(cli):
    lines = cli("derive", "--model", "a*exp(-k*x)").out.splitlines()
    headings = [line for line in lines[3:] if line[:1].isalpha()]
    assert headings[:5] == ["Objective", "Normal equations", "Jacobian", "Hessian", "Covariance"]
    assert "    A_a_a = Sum(exp(-2*k*x[i])/u_y[i]**2, (i, 1, m))" in lines


def test_the_example_in_the_docstring():
    failed, attempted = doctest.testmod(derived)
    assert (failed, bool(attempted)) == (0, True)

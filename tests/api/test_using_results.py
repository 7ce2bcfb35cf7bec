import copy
import json
import pickle
import sys

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import fitproof
from support import ROOT, TABLE_10

FROZEN = ROOT / "tests" / "frozen"
X, Y = [1, 2, 3, 4, 5, 6], ["3.3", "5.6", "7.1", "9.3", "10.7", "12.1"]
FITS = {
    "plain": {"x": X, "y": Y, "expanded": True},
    "both": TABLE_10,
    "curve": TABLE_10 | {"model": "a*x^b", "start": {"b": 1, "a": 2}},
    "bound": {"x": X, "y": Y, "u_y": "0.5", "bounds": {"a": (2, None)}},
    "degree": {"x": X, "y": Y, "u_y": "0.1", "degree": "auto", "max_degree": 2},
}
HOSTILE = "<script>$\\x$"


def stored(result, folder, change=lambda document: None):
    document = result.to_dict()
    change(document)
    (folder / "stored.json").write_text(json.dumps(document, sort_keys=True))
    return fitproof.load(folder / "stored.json")


@pytest.fixture(scope="module")
def certificate():
    return fitproof.certify(**TABLE_10, digits=12)


@pytest.mark.parametrize("case", FITS.values(), ids=FITS)
def test_a_later_reading_is_as_one_that_the_fit_was_given(case, tmp_path):
    readings = {"predict": ["10.5", "20"], "u_predict": "0.5", "evaluate": "3", "u_evaluate": "0.1"}
    asked, later = fitproof.fit(**case, **readings), fitproof.fit(**case)
    for result in (later, pickle.loads(pickle.dumps(later)), copy.copy(later)):
        found = result.predict(np.array([10.5, 20]), u=0.5)
        assert (found, found.covariance) == (asked.predictions, asked.predictions_covariance)
        assert result.evaluate("3", u="0.1") == asked.evaluations[0]
        assert (result, found.status) == (later, "not proved")
    asked = fitproof.certify(**case, evaluate="3", u_evaluate="0.1", digits=8)
    found = stored(fitproof.certify(**case, digits=8), tmp_path).evaluate("3", u="0.1")
    assert (found, found.status) == (asked.evaluations[0], "proved")


def test_a_prediction_is_that_of_the_standard():
    """ISO/TS 28037 11.1, example 1."""
    found = fitproof.fit(X, Y, u_y=0.5).predict(10.5, u=0.5)
    assert (round(found["x"], 3), round(found["u_x"], 3)) == (4.913, 0.322)
    assert pickle.loads(pickle.dumps(found)).status == "not proved"


def test_readings_with_other_predictors():
    case = {"x": {"p": [0, 1, 0, 1], "T": [0, 0, 1, 1]}, "y": [1, 3, 4, 7], "model": "a+b*p+c*T"}
    result = fitproof.fit(**case)
    assert result.evaluate({"p": 1, "T": 1})["y"] == pytest.approx(6.75)
    assert result.residuals == pytest.approx([0.25, -0.25, -0.25, 0.25])
    with pytest.raises(fitproof.InputError, match="has no T"):
        result.evaluate({"p": 1})


@pytest.mark.parametrize(
    ("y", "u", "cause"),
    [
        (1, -1, "negative"),
        ([1, 2], [1, 2, 3], "one u_predict"),
        ("a", 1, "a"),
        (None, 1, "no read"),
    ],
)
def test_bad_readings_are_refused(y, u, cause):
    with pytest.raises(fitproof.InputError, match=cause):
        fitproof.fit(X, Y).predict(y, u)


def test_a_result_does_not_follow_later_changes_of_the_callers_arrays():
    x, y = np.array(X, float), np.array(Y, float)
    result, expected = fitproof.fit(x, y), np.polyval(np.polyfit(x, y, 1), x)
    x *= 2
    y[0] = 100
    assert result.fitted_values == pytest.approx(expected, rel=1e-13)
    assert result.evaluate(1)["y"] == pytest.approx(expected[0], rel=1e-13)


def test_residuals_of_a_polynomial_and_of_a_comparison():
    y = np.array(Y, float)
    for result, degree in (
        (fitproof.fit(X, Y, degree=2), 2),
        (fitproof.compare(X, Y, variance="a0"), 1),
    ):
        expected = y - np.polyval(np.polyfit(X, y, degree), X)
        assert result.residuals == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("command", ["fit", "certify"])
def test_str_is_the_summary_of_the_command(cli, command):
    path = ROOT / "examples" / "load-cell.csv"
    assert f"{getattr(fitproof, command)(**fitproof.read(path))}\n" == cli(command, path).out


@pytest.mark.parametrize(
    ("make", "label"),
    [
        (lambda **more: fitproof.fit(X, Y, units={"x": HOSTILE}, **more), f"x [{HOSTILE}]"),
        (lambda **more: fitproof.compare(X, Y, variance="a0", **more), "reference method x"),
        (lambda **more: fitproof.propagate("c = a*b", {"a": "3.0(1)", "b": 2}, **more), "share"),
        (lambda **more: fitproof.smooth.polynomial(X, Y, degree=1, **more), "x"),
    ],
)
def test_each_result_is_shown_plotted_and_stored(make, label, tmp_path):
    result = pickle.loads(pickle.dumps(make(title=HOSTILE)))
    assert str(result).startswith(HOSTILE)
    assert "&lt;script&gt;" in result._repr_html_()
    assert "<script" not in result._repr_html_()
    figure = Figure()
    ax = figure.subplots()
    assert result.plot(ax) is figure
    assert (figure.axes, ax.has_data()) == ([ax], True)
    assert ax.get_xlabel().startswith(label)
    ax.xaxis.label.get_window_extent()
    loaded = stored(result, tmp_path)
    assert loaded == result
    assert "NOT PROVED" in str(loaded)


def test_a_plot_has_the_data_and_the_line(certificate):
    figure = certificate.plot()
    pyplot.close(figure)
    line, points = figure.axes[0].lines[:2]
    a, b = map(float, certificate.parameters.values())
    assert line.get_ydata() == pytest.approx(a + b * line.get_xdata())
    assert list(points.get_ydata()) == list(map(float, TABLE_10["y"]))


def test_lines_and_a_recheck_are_readable(certificate):
    lines = fitproof.fit_lines([1, 2, 3], [[2, 4, 7], [1, 2, 3]], u_y=0.5)
    assert "2.5" in str(lines).splitlines()[-2].split()
    assert "<td" in lines._repr_html_()
    assert str(fitproof.recheck(certificate)).startswith("CONFIRMED: all")


@pytest.mark.parametrize(
    "path",
    [p for p in sorted(FROZEN.glob("*-1*.json")) if p.name != "suite-1.json"]
    + sorted(FROZEN.glob("analysis-1/*.json"))[::4],
    ids=lambda path: path.name,
)
def test_released_files_load_whole_and_unproved(path):
    loaded = pickle.loads(pickle.dumps(fitproof.load(path)))
    assert loaded.to_dict() == json.loads(path.read_bytes())
    assert len(getattr(loaded, "analyses", ())) == len(loaded.to_dict().get("analyses", ()))
    text = str(loaded)
    assert "PROVED:" not in text
    assert ("STORED:" if "check" in path.name else "NOT RECHECKED:") in text


def test_a_reading_is_converted_at_the_stored_minimum():
    loaded = fitproof.load(FROZEN / "certificate-1-higher-slope.json")
    model = fitproof.model_function(loaded.model, loaded.parameter_order)
    expected = model(2, *map(float, loaded.parameters.values()))
    assert float(loaded.evaluate(2)["y"]) == pytest.approx(expected)


def test_a_changed_certificate_converts_no_reading(certificate, tmp_path):
    assert stored(certificate, tmp_path) == certificate
    changed = stored(certificate, tmp_path, lambda d: d["parameters"].update(b="2.20000000000"))
    assert fitproof.recheck(changed).verdict == "refuted"
    with pytest.raises(fitproof.InputError, match="not those that its data give"):
        changed.predict(5)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d.pop("dof"), "damaged"),
        (lambda d: d.update(chi_squared_test=3), "damaged"),
        (lambda d: d.update(format="fitproof-result/2"), "Upgrade"),
        (lambda d: d.clear(), "no result"),
    ],
)
def test_a_damaged_file_is_refused(certificate, tmp_path, change, cause):
    for result in (certificate, fitproof.fit(X, Y)):
        with pytest.raises(fitproof.InputError, match=cause):
            stored(result, tmp_path, change)


def test_a_stored_float_result_has_no_data(tmp_path):
    with pytest.raises(fitproof.InputError, match="needs the data"):
        stored(fitproof.fit(X, Y), tmp_path).predict(5)


def test_gtc_numbers_are_as_those_of_its_own_fit():
    gtc = pytest.importorskip("GTC")
    ours, (a, b) = fitproof.fit(X, Y).to_gtc(), gtc.type_a.line_fit(X, list(map(float, Y))).a_b
    found, expected = ours["a"] + 9 * ours["b"], a + 9 * b
    assert (found.x, found.u, found.df) == pytest.approx((expected.x, expected.u, expected.df))


@pytest.mark.parametrize("name", ["both", "curve", "bound"])
@pytest.mark.parametrize("library", ["GTC", "uncertainties"])
def test_converted_parameters_have_the_stated_covariance(name, library):
    module = pytest.importorskip(library)
    result = fitproof.fit(**FITS[name], covariance="propagated")
    if library == "GTC":
        numbers = result.to_gtc().values()
        found = [[module.get_covariance(p, q) for p in numbers] for q in numbers]
    else:
        found = module.covariance_matrix(list(result.to_uncertainties().values()))
    assert np.array(found) == pytest.approx(np.array(result.covariance_propagated), rel=1e-12)


def test_a_missing_library_is_named(certificate, monkeypatch):
    monkeypatch.setitem(sys.modules, "GTC", None)
    with pytest.raises(ModuleNotFoundError, match="pip install GTC"):
        certificate.to_gtc()

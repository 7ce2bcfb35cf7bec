import json
import re
import shlex
from fractions import Fraction

import numpy as np
import pytest
from dcc_support import CALLENDAR, OWN, X, Y, certificate, needs_ptb, ptb, quantity, tags, values

import fitproof
from fitproof.formats.dcc import document
from fitproof.reference_values.loader import examples
from fitproof.verify.replay.replay import replay

ERROR = quantity("measurementError", values("0.1 0 0.2 0", r"\milli\volt", "30"))
BARE_Y = quantity("measuredValue", values("2.1 3.9 6.2 7.8"))
UNCERTAIN_X = quantity("referenceValue", values("1 2 3 4", expanded="0.04"))


def fractions(cells):
    return list(map(Fraction, cells.split() if isinstance(cells, str) else cells))


@pytest.fixture
def read(write):
    return lambda *tables, **options: fitproof.read_dcc(
        write(certificate(*tables), "a.xml"), **options
    )


def test_our_example_is_fitted_as_numpy_fits_it(cli):
    t = [0.010, 25.002, 49.997, 75.005, 99.999, 125.001, 149.996]
    r = [100.0152, 109.7449, 119.4101, 129.0043, 138.5166, 147.9691, 157.3387]
    c, b, a = np.polyfit(t, r, 2, w=2 / np.array([4, 4, 4, 5, 5, 6, 6]))
    result = json.loads(cli("fit", OWN, *CALLENDAR, "--json").out)
    assert result["parameters"] == pytest.approx({"R0": a, "A": b / a, "B": c / a}, rel=1e-8)
    said = "x is 'Bath temperature' in \u00b0C; y is 'Resistance' in \u03a9; u(y) is the expanded"
    assert said in "".join(result["warnings"])


def test_the_first_unit_of_a_hybrid_is_taken_and_the_other_is_offered():
    data = fitproof.read_dcc(OWN)
    assert (data["x"][0], data["units"]["x"]) == ("273.160", "K")
    assert "--unit degreecelsius" in data.notes[1]
    for unit in ("degreecelsius", r"\degreecelsius", "\u00b0C", {"x": "degC"}):
        assert fitproof.read_dcc(OWN, unit=unit)["x"][0] == "0.010"


def test_each_uncertainty_is_divided_exactly_by_its_own_factor(cli, write):
    y = quantity(
        "measuredValue",
        values("2.1 3.9 6.2 7.800000000000000000001", expanded="0.1", k="2 1.96 3 1"),
    )
    run = cli("certify", write(certificate(X + y), "a.xml"), "--json", "--decimal", "comma")
    problem = json.loads(run.out)["problem"]
    assert fractions(problem["u_y"]) == fractions("1/20 5/98 1/30 1/10")
    assert problem["y"][3] == "7.800000000000000000001"


@pytest.mark.parametrize(
    ("table", "column", "u_x", "u_y"),
    [
        (X + BARE_Y, None, None, None),
        (UNCERTAIN_X + Y, None, "0.02", "0.1"),
        (UNCERTAIN_X + BARE_Y, None, "0.02", "0"),
        (X + BARE_Y + ERROR, None, None, "0.015"),
        (UNCERTAIN_X + BARE_Y + ERROR, None, None, "0.015"),
        (UNCERTAIN_X + BARE_Y + ERROR, {"u_x": 1, "u_y": 3}, "0.02", "0.015"),
        (UNCERTAIN_X + Y + ERROR, None, "0.02", "0.1"),
        (UNCERTAIN_X + Y + ERROR, {"u_y": "error"}, None, "0.015"),
        (UNCERTAIN_X + Y + ERROR, {"y": "error"}, None, "15"),
        (X + BARE_Y + ERROR + quantity("", values("1 2 3 5")), {"y": 4}, None, None),
        (UNCERTAIN_X + ERROR, None, None, "15"),
        (UNCERTAIN_X + Y, {"x": "measured"}, "0.1", "0.02"),
        (UNCERTAIN_X + Y, {"ignore": "u_x"}, None, "0.1"),
    ],
)
def test_whose_uncertainty_is_taken(read, table, column, u_x, u_y):
    data = read(table, column=column)
    for name, expected in (("u_x", u_x), ("u_y", u_y)):
        assert fractions(data.get(name, [])) == ([Fraction(expected)] * 4 if expected else [])


def test_an_uncertainty_that_is_left_out_is_named(read):
    assert "'basic_referenceValue' was not used" in read(UNCERTAIN_X + BARE_Y + ERROR).notes[1]
    relative = values("2 4 6 8") + "<dcc:relativeUncertainty/>"
    assert "NOT used" in read(X + quantity("measuredValue", relative)).notes[1]


def real(value, unit=r"\volt", expanded="0.2"):
    uncertainty = (
        tags(expandedUnc=tags(uncertainty=expanded, coverageFactor="2")) if expanded else ""
    )
    return tags(real=tags(value=value) + (tags(unit=unit) if unit else "") + uncertainty)


READINGS = "2.1 3.9 6.2 7.8"
SHARED_BY_LIST = tags(
    listUnit=r"\volt",
    listUnivariateUnc=tags(expandedUnc=tags(uncertainty="0.2", coverageFactor="2")),
)
FORMS = {
    "interval": values(
        READINGS, more=tags("XMLList", coverageInterval=tags("XMLList", standardUnc="0.1"))
    ),
    "standard of 2.2": values(
        READINGS, more=tags("XMLList", standardMU=tags("XMLList", valueStandardMU="0.1"))
    ),
    "expanded of 2.2": values(
        READINGS,
        more=tags("XMLList", expandedMU=tags("XMLList", valueExpandedMU="0.3", coverageFactor="3")),
    ),
    "prefixes": values("2.1 3900 6.2 7.8", r"\volt \milli\volt \volt \volt", "0.2 200 0.2 0.2"),
    "comment": values("2.1 3.9<!-- checked -->\n\t6.2 7.8", expanded="2E-1"),
    "real list": tags(list=tags(realList="".join(map(real, READINGS.split())))),
    "shared": tags(
        list=tags(realList=SHARED_BY_LIST + "".join(real(v, "", "") for v in READINGS.split()))
    ),
}
ROWS = "".join(
    f"<dcc:list>{quantity('referenceValue', real(x, expanded=''))}"
    f"{quantity('measuredValue', real(y))}</dcc:list>"
    for x, y in enumerate(READINGS.split(), 1)
)


@pytest.mark.parametrize("form", [*FORMS, "rows"])
def test_the_forms_of_a_table(read, form):
    data = read(ROWS if form == "rows" else X + quantity("measuredValue", FORMS[form]))
    found = [fractions(data[name]) for name in ("x", "y", "u_y")]
    assert found == [[1, 2, 3, 4], fractions(READINGS), [Fraction(1, 10)] * 4]


def test_another_predictor(cli, write):
    path = write(certificate(X + Y + quantity("", values("1 0 0 2", r"\kelvin"))), "a.xml")
    typed = json.loads(cli("fit", path, "--column", "T=3", "--model", "a*x + b*T", "--json").out)
    called = fitproof.fit(**fitproof.read_dcc(path, column={"T": 3}), model="a*x + b*T")
    a, b = np.linalg.lstsq([[1, 1], [2, 0], [3, 0], [4, 2]], [2.1, 3.9, 6.2, 7.8])[0]
    assert typed["parameters"] == called.parameters == pytest.approx({"a": a, "b": b})


@pytest.mark.parametrize(
    ("option", "method"),
    [(("--u-y", "0.4", "--coverage-factor", "2"), "WLS"), (("--cov-y", "cov.csv"), "GMR")],
)
def test_the_users_uncertainties_replace_the_certificates(cli, write, monkeypatch, option, method):
    monkeypatch.chdir(write(".04,0,0,0\n0,.04,0,0\n0,0,.04,0\n0,0,0,.04\n", "cov.csv").parent)
    result = json.loads(cli("fit", write(certificate(X + Y), "a.xml"), *option, "--json").out)
    assert (result["method"], result["uncertainties"]["b"]) == (method, pytest.approx(0.2 / 5**0.5))
    assert "'basic_measuredValue' was not used" in "".join(result["warnings"])


UNMARKED = quantity("", values("1 2 3 5"))
MATRIX = values(READINGS, more=tags("XMLList", ellipsoidalRegion=tags(covarianceMatrix="")))
OTHER_UNIT = tags(hybrid=values(READINGS) + values(READINGS, "furlong", "0.1"))


@pytest.mark.parametrize(
    ("tables", "options", "cause"),
    [
        ([X + Y, X + Y], [], "2 tables among its results"),
        ([X + Y], ["--table", "7"], "fits no tables"),
        ([UNMARKED + UNMARKED], [], "x is not clear"),
        ([X + UNMARKED], [], "y is not clear"),
        ([X + X + Y], [], "marks 2 quantities as basic_referenceValue"),
        ([X + Y + Y], [], "marks 2 quantities as basic_measuredValue"),
        ([X + Y], ["--column", "x=value"], "fits 2 quantities"),
        ([X + Y], ["--columns", "x,y"], "names its quantities"),
        ([X + Y], ["--unit", "mV"], "fits nothing"),
        ([X + BARE_Y + ERROR + ERROR], [], "several measured values or errors"),
        ([X + BARE_Y + ERROR.replace("volt", "kelvin")], [], "in mK, but y is in V"),
        ([X + quantity("measuredValue", OTHER_UNIT)], [], "in furlong, but y is in V"),
        ([X + quantity("measuredValue", MATRIX)], [], "covariance matrix"),
    ],
)
def test_the_advice_on_an_open_choice_works(cli, write, tables, options, cause):
    path = write(certificate(*tables), "a.xml")
    run = cli("fit", path, *options)
    assert run.status == 2
    assert cause in run.err
    advice = re.search(r"(--table \d|--unit \w=\w+|(--column \w+=\w+ ?)+)", run.err)[0]
    assert cli("fit", path, *shlex.split(advice)).status == 0


GOOD = certificate(X + Y)
BAD = {
    "cut short": GOOD[: len(GOOD) // 2],
    "its root is 'svg'": '<svg xmlns="http://www.w3.org/2000/svg"/>',
    "no namespace": "<table><row/></table>",
    "has a DOCTYPE": GOOD.replace("?>", '?><!DOCTYPE a [<!ENTITY one "1">]>').replace(
        ">1 2", ">&one; 2"
    ),
    "Entity 'one' not defined": GOOD.replace(">1 2", ">&one; 2"),
    "has no table": certificate(X),
    "is 'NaN'": GOOD.replace("3.9", "NaN"),
    "is '3,9'": GOOD.replace("3.9", "3,9"),
    "is '-0.2'": GOOD.replace(">0.2<", ">-0.2<"),
    "at least 1": GOOD.replace("FactorXMLList>2", "FactorXMLList>0"),
    "2 entries for 4 values": GOOD.replace(">0.2<", ">0.2 0.3<"),
    "has 4 values, but": GOOD.replace(" 7.8", ""),
    "has no unit": GOOD.replace(r"\volt", ""),
    "in a column of 'K'": GOOD.replace(r"\volt", r"\kelvin \degreecelsius \kelvin \kelvin"),
    "cannot be read as utf-8": GOOD.replace("Nobody", "N\u00f6body").encode("cp1252"),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_file_is_refused_with_its_cause(cli, write, cause):
    run = cli("fit", write(BAD[cause], "a.xml"))
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


@pytest.mark.parametrize("limit", ["MAX_XML_BYTES", "MAX_XML_TAGS"])
def test_a_huge_file_is_refused(cli, monkeypatch, limit):
    monkeypatch.setattr(document, limit, 100)
    assert "too large for a certificate" in cli("fit", OWN).err


@pytest.mark.parametrize(
    ("declared", "encoding"),
    [
        ("utf-8", "utf-8-sig"),
        ("utf-8", "utf-16"),
        ("UTF-16", "utf-16-be"),
        ("ISO-8859-1", "latin-1"),
    ],
)
def test_encodings(cli, write, declared, encoding):
    text = GOOD.replace("utf-8", declared).replace("EXAMPLE", "Pr\u00fcfung").replace("\n", "\r\n")
    assert (
        "Fit to certificate Pr\u00fcfung-1" in cli("fit", write(text.encode(encoding), "a.dat")).out
    )


def test_options_and_commands_that_do_not_suit_the_file(cli, write):
    assert "own coverage factors" in cli("fit", OWN, "--coverage-factor", "2").err
    assert "is none" in cli("fit", write("x,y\n1,2\n2,3\n3,5\n"), "--unit", "K").err
    assert "Only fit and certify" in cli("compare", OWN).err


@needs_ptb
@pytest.mark.parametrize(
    ("name", "options", "first"),
    [
        ("humidity", {}, "0.201 0.197 0.003"),
        ("humidity", {"unit": "%"}, "20.1 19.7 0.3"),
        ("resistance", {}, "273.149 100.0220 0.00195"),
        ("simplified", {}, "306.248 306.32 0.0305"),
        ("typical_v12", {"unit": "degC"}, "33.098 33.17 0.0305"),
        ("adjustment", {"column": {"y": "error"}}, "306.248 0.072 0.0305"),
        ("extensive", {}, "306.248 306.32 0.0305"),
        ("extensive", {"table": "beforeAdjustment"}, "306.245 306.35 0.445"),
    ],
)
def test_the_first_point_of_ptbs_examples(name, options, first):
    data = fitproof.read_dcc(ptb(name), **options)
    assert fractions([data[key][0] for key in ("x", "y", "u_y")]) == fractions(first)


@needs_ptb
def test_the_reference_value_has_the_table_of_ptbs_pt100():
    (example,) = (one for one in examples() if "Pt100" in one.source)
    data = fitproof.read_dcc(ptb("resistance"), unit="degC")
    for name, cells in example.inputs.items():
        assert fractions(cells) == fractions(data[name])


def test_the_reference_values_of_ptbs_pt100():
    replayed = replay([one for one in examples() if "Pt100" in one.source]).values
    assert [value["status"] for value in replayed] == ["discrepancy", "agrees", "discrepancy"]
    assert all(value["via"] for value in replayed)

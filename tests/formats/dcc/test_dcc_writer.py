import json
import math
import re

import numpy as np
import pytest
from dcc_support import (
    CALLENDAR,
    OWN,
    SHARED,
    X,
    Y,
    assert_valid,
    certificate,
    needs_ptb,
    ptb,
    texts,
)
from lxml import etree

import fitproof
from fitproof.formats.dcc.document import NAMESPACES

FUNCTION, PARAMETERS, COVARIANCE = (
    f"//dcc:result[@refType='fitproof_{part}']" for part in ("function", "parameters", "covariance")
)
VERSIONS = ("3.1.1", "3.1.2", "3.2.1", "3.3.0")
POINTS = "x [kg],y [mV/V]\n1,2.1\n2,3.9\n3,6.2\n4,7.8\n5,10.1\n"
SIGNATURE = """<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"><SignedInfo>
<CanonicalizationMethod Algorithm="urn:example"/><SignatureMethod Algorithm="urn:example"/>
<Reference><DigestMethod Algorithm="urn:example"/><DigestValue>AAAA</DigestValue></Reference>
</SignedInfo><SignatureValue>AAAA</SignatureValue></Signature>"""
END = "</dcc:digitalCalibrationCertificate>"
GOOD = certificate(X + Y)
SIGNED = GOOD.replace(END, SIGNATURE + END)
BLANK = re.sub("(?s)<dcc:measurementResults>.*</dcc:measurementResults>", "", GOOD)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.xml"


def stated(path, part):
    columns = (texts(path, f"{part}//si:real/si:{tag}") for tag in ("label", "value", "unit"))
    return {label: (value, unit) for label, value, unit in zip(*columns, strict=True)}


def description(path):
    return texts(path, f"{FUNCTION}/dcc:description/dcc:content")[0]


def without_last_result(path, count):
    root = etree.parse(path, etree.XMLParser(remove_blank_text=True)).getroot()
    del root.find("dcc:measurementResults", NAMESPACES)[count:]
    return etree.tostring(root, method="c14n")


def test_the_copy_has_the_certified_numbers_and_is_otherwise_the_original(cli, out):
    before = OWN.read_bytes()
    run = cli("certify", OWN, *CALLENDAR, "--dcc", out, "--json")
    result = json.loads(run.out)
    units = {"A": r"\kelvin\tothe{-1}", "B": r"\kelvin\tothe{-2}", "R0": r"\ohm"}
    expected = {name: (result["parameters"][name], units[name]) for name in units}
    assert stated(out, PARAMETERS) == stated(out, COVARIANCE) == expected
    assert list(stated(out, COVARIANCE)) == result["parameter_order"]
    assert texts(out, "//si:covariance/si:value") == [
        v for row in result["covariance"] for v in row
    ]
    last = [r"\ohm\kelvin\tothe{-1}", r"\ohm\kelvin\tothe{-2}", r"\ohm\tothe{2}"]
    assert texts(out, "//si:column[3]//si:unit") == last
    assert stated(out, FUNCTION)["greatest x"] == ("149.996", r"\degreecelsius")
    assert "Digits: PROVED. 30 significant" in description(out)
    assert "no signature" in run.err
    assert OWN.read_bytes() == before
    assert without_last_result(out, 1) == without_last_result(OWN, 1)
    assert fitproof.read_dcc(out) == fitproof.read_dcc(OWN)


def test_digits_that_are_not_proved_are_said_to_be_so(cli, out):
    cli("fit", OWN, "--dcc", out)
    assert "Digits: NOT PROVED" in description(out)
    assert "REJECTED" in description(out)
    assert "--unit" not in description(out)
    assert cli("certify", OWN, *CALLENDAR, "--max-bits", 64, "--dcc", out).status == 3
    assert "Digits: UNDECIDED" in description(out)


@pytest.mark.parametrize(
    ("scale", "square"),
    # For two parameters both distributions have closed forms. There are 3 degrees of freedom.
    [
        ("known", -2 * math.log(0.05)),
        ("estimated", 3 * (0.05 ** (-2 / 3) - 1)),
    ],
)
def test_the_coverage_factor_of_the_joint_region(cli, write, out, scale, square):
    cli("fit", write(POINTS), "--u-y", "0.1", "--scale", scale, "--dcc", out, "--dcc-template", OWN)
    (factor,) = texts(out, "//si:ellipsoidalRegion/si:coverageFactor")
    assert 0 <= float(factor) - math.sqrt(square) < 1e-4


@pytest.mark.parametrize(
    ("options", "k", "probability"),
    [("", 1.959964, "0.95"), ("--probability 0.99", 2.575829, "0.99"), ("--k 2", 2, "0.9544")],
)
def test_the_expanded_uncertainty_of_a_parameter(cli, write, out, options, k, probability):
    cli("certify", write(GOOD, "a.xml"), *options.split(), "--dcc", out)
    expanded, factor, stated_probability, _ = texts(out, "(//si:real/si:expandedUnc)[2]/*")
    assert (float(expanded), float(factor)) == pytest.approx((k * 0.1 / 5**0.5, k))
    assert stated_probability == probability


def test_the_chosen_covariance_is_the_one_written(cli, write, out):
    options = ("--u-x", "0.2", "--covariance", "hessian", "--dcc", out, "--json")
    result = json.loads(cli("fit", write(GOOD, "a.xml"), *options).out)
    written = list(map(float, texts(out, "//si:covariance/si:value")))
    assert written[-1] == result["covariance_hessian"][1][1] != result["covariance"][1][1]


def test_the_summary_shows_the_units_of_a_curve(cli):
    summary = cli("fit", OWN, *CALLENDAR).out
    assert "R0 [\u03a9]" in summary
    assert "B [1/K\u00b2]" in summary


def test_a_signature_is_removed_and_that_is_said(cli, write, out):
    run = cli("fit", write(SIGNED, "a.xml"), "--dcc", out)
    assert "signature was not verified" in run.out
    assert "no longer holds, and was removed" in run.out
    assert "no longer holds, and was removed" in out.read_text(encoding="utf-8")
    assert b"xmldsig" not in out.read_bytes()


def test_a_unit_is_not_invented(cli, write, out):
    run = cli("fit", write(POINTS.replace(" [kg]", "")), "--dcc", out, "--dcc-template", OWN)
    assert "states b as text" in run.out
    assert {name: unit for name, (_, unit) in stated(out, PARAMETERS).items()} == {
        "a": r"\milli\volt\volt\tothe{-1}"
    }
    (slope,) = texts(out, f"{PARAMETERS}//dcc:noQuantity/dcc:content")
    assert float(slope.removeprefix("b = ")) == pytest.approx(1.99)
    assert len(texts(out, f"{COVARIANCE}//dcc:noQuantity/dcc:content")) == 2


def test_a_parameter_on_a_bound_is_not_given_as_exact(cli, write, out):
    cli("fit", write(POINTS), "--bound", "a=0.5:", "--dcc", out, "--dcc-template", OWN)
    assert list(stated(out, COVARIANCE)) == ["b"]
    assert (
        "On its lower bound"
        in texts(out, f"{PARAMETERS}//dcc:quantity/dcc:description/dcc:content")[0]
    )


def test_users_text_stays_text(cli, out):
    title = "</dcc:content><b>&amp; ]]> \u00e4"
    cli("fit", OWN, "--title", title + "\x01", "--dcc", out)
    assert description(out).startswith(title + "\ufffd")


@pytest.mark.parametrize("call", [fitproof.fit, fitproof.certify])
def test_the_python_keywords(write, out, call):
    data = fitproof.read_dcc(path := write(SIGNED, "a.xml"))
    with pytest.warns(UserWarning, match="no longer holds"):
        call(**data, dcc=out, dcc_template=path)
    value, unit = stated(out, PARAMETERS)["b"]
    assert (float(value), unit) == (pytest.approx(1.94), r"\volt\kilogram\tothe{-1}")
    with pytest.raises(fitproof.InputError, match="invents no administrative data"):
        call(**data, dcc=out)
    with pytest.raises(fitproof.InputError, match="also an input"):
        call(**data, dcc=path, dcc_template=path)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("a.xml --dcc a.xml", "also an input"),
        ("data.csv --dcc a.xml --dcc-template a.xml", "also an input"),
        ("a.xml --dcc-template a.xml", "is for --dcc"),
        ("data.csv --dcc out.xml", "invents no administrative data"),
        ("a.xml --dcc out.xml --dcc-template data.csv", "not well-formed"),
        ("a.xml --dcc out.xml --dcc-template empty.xml", "no administrativeData"),
        ("old.xml --dcc out.xml", "schemaVersion '2.4.0'"),
    ],
)
def test_nothing_is_written_after_a_refusal(cli, write, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    write(POINTS), write(GOOD, "a.xml"), write(GOOD.replace("3.3.0", "2.4.0"), "old.xml")
    write(GOOD.replace("administrativeData", "other"), "empty.xml")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    run = cli("fit", *arguments.split(), "--report", "report.html")
    assert run.status == 2
    assert cause in run.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@needs_ptb
@pytest.mark.parametrize(
    "name", ["humidity", "resistance", "extensive", "simplified", "adjustment", "typical_v12"]
)
def test_each_of_ptbs_examples_is_proved_and_stays_valid(cli, out, name):
    assert cli("certify", ptb(name), "--dcc", out).status == 0
    assert_valid(out)
    assert "Digits: PROVED" in description(out)
    assert without_last_result(out, 1) == without_last_result(ptb(name), 1)


@needs_ptb
@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize(
    "options",
    [
        "",
        "--model a*x^b",
        "--fix a=1/3 --k 2",
        "--probability 0.5",
        "--bound a=0.5:,b=2.5:",
        "--response log(y)",
    ],
)
def test_every_kind_of_result_is_valid_in_every_schema(cli, write, out, version, options):
    template = write(BLANK.replace("3.3.0", version), "a.xml")
    assert (
        cli("fit", write(POINTS), *options.split(), "--dcc", out, "--dcc-template", template).status
        == 0
    )
    assert_valid(out)


@needs_ptb
@pytest.mark.parametrize("version", VERSIONS)
def test_our_example_is_valid_before_and_after(cli, write, out, version):
    text = OWN.read_text(encoding="utf-8").replace("3.3.0", version)
    # Signatures came with 3.2.
    path = write(text.replace(END, SIGNATURE * 2 * (version > "3.2") + END), "a.xml")
    assert_valid(path)
    assert cli("certify", path, "--dcc", out).status == 0
    assert_valid(out)


def test_a_polynomial_of_chosen_degree(cli, out):
    assert cli("certify", OWN, "--unit", "degC", "--degree", "auto", "--dcc", out).status == 0
    data = fitproof.read_dcc(OWN, unit="degC")
    x, y, u = (np.array(data[name], dtype=float) for name in ("x", "y", "u_y"))
    values, units = zip(*stated(out, PARAMETERS).values(), strict=True)
    assert list(map(float, values)) == pytest.approx(np.polyfit(x, y, 2, w=1 / u)[::-1], rel=1e-8)
    assert units == (r"\ohm", r"\ohm\kelvin\tothe{-1}", r"\ohm\kelvin\tothe{-2}")
    assert "MONOTONIC" in description(out)
    if SHARED.is_dir():
        assert_valid(out)

"""Simultaneous readings as inputs (GUM H.2)."""

import json

import numpy as np
import pytest
import scipy.stats

import fitproof
from support import ROOT

TABLE = ROOT / "examples" / "impedance.csv"
COLUMNS = np.loadtxt(TABLE, delimiter=",", skiprows=2).T
FORMULAE = ["R = g*V*cos(phi)/I", "X = 1000*V*sin(phi)/I"]


@pytest.mark.parametrize("certify", [False, True])
def test_readings_and_another_input_agree_with_gtc(certify):
    gtc = pytest.importorskip("GTC")
    v, i, phi = gtc.type_a.multi_estimate_real(COLUMNS.tolist())
    r, x = gtc.ureal(1000, 0.5, 7) * v * gtc.cos(phi) / i, 1000 * v * gtc.sin(phi) / i
    found = fitproof.propagate(FORMULAE, {"g": (1000, 0.5, 7)}, readings=TABLE, certify=certify)
    for name, own in (("R", r), ("X", x)):
        stated = [float(part[name]) for part in (found.values, found.uncertainties, found.dof)]
        assert stated == pytest.approx([own.x, own.u, own.df], rel=1e-9)
    assert float(found.correlation[0][1]) == pytest.approx(gtc.get_correlation(r, x), rel=1e-9)


def test_a_difference_has_the_paired_t_interval_also_by_monte_carlo():
    """Three quantities in three rows have a singular covariance."""
    a, b, c = np.array([[1, 4, 6], [2, 3, 9], [5, 5, 7]])
    found = fitproof.propagate(
        "y = a - b + c", readings={"a": a, "b": b, "c": c}, monte_carlo=50_000
    )
    expected = scipy.stats.ttest_rel(a + c, b).confidence_interval()
    check = found.monte_carlo["outputs"]["y"]
    assert check["linear_interval"] == pytest.approx(tuple(expected))
    assert check["interval"] == pytest.approx(tuple(expected), abs=check["noise"])


def test_one_series_is_one_term_even_without_covariance_and_two_are_two():
    a, b = {"a": [1, 1, -1, -1]}, {"b": [1, -1, 1, -1]}
    assert fitproof.propagate("y = a + b", readings=a | b).dof["y"] == 3
    assert fitproof.propagate("y = a + b", readings=[a, b]).dof["y"] == pytest.approx(6)


def test_a_laboratory_table(cli, write):
    table = write("No;Voltage;I/mA;note\n1;5,0;2,5;ok\n2;5,2;2,5;\n3;5,7;2,5;ok\n")
    run = cli("propagate", "R = V/I", "--readings", table, "--column", "V=Voltage", "--json")
    found = json.loads(run.out)
    assert found["uncertainties"]["R"] == pytest.approx(scipy.stats.sem([5, 5.2, 5.7]) / 2.5)
    assert "readings do not differ: I" in " ".join(found["warnings"])
    assert "'note'" in " ".join(found["warnings"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2\n", "fewer than two rows"),
        ("a,b\n1,2\n3,\n4,5\n", "b in line 3 .* is empty"),
        ("a,b\n1,2\n3,n/a\n4,5\n", "b in line 3 .* 'n/a'"),
        ("a,a,b\n1,2,3\n4,5,6\n", "two columns for a"),
        ("k,a,b\n1,1,2\nMean,2,3\n2,3,4\n", "line 3 .* not clear where the data end"),
        ("k,a,b\np,1,2\nMean,2,3\nq,3,4\n", "line 3 .* seems to hold a result"),
        ("p,q\n1,2\n3,4\n", "names some of a, b"),
    ],
)
def test_a_bad_table(write, text, words):
    with pytest.raises(fitproof.InputError, match=words):
        fitproof.propagate("a*b", readings=write(text))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"readings": {"a": [1, 2], "b": [1, 2, 3]}}, "separate series"),
        ({"readings": {"a": 1, "b": 2}}, "two or more"),
        ({"readings": {"a": [1, float("nan")]}}, "reading 2 of a"),
        ({"readings": [1, 2]}, "lists by name"),
        ({"readings": {"a": [1, 2]}, "inputs": {"a": 1, "b": 1}}, "given twice"),
    ],
)
def test_bad_readings(options, words):
    with pytest.raises(fitproof.InputError, match=words):
        fitproof.propagate("a*b", **options)


def test_the_readings_are_stored_and_a_changed_one_refutes(tmp_path):
    report = tmp_path / "report.html"
    result = fitproof.propagate(FORMULAE[1], readings=TABLE, certify=True, report=report)
    assert "19.685" in report.read_text(encoding="utf-8")
    document = json.loads(json.dumps(result.to_dict(), sort_keys=True))
    assert fitproof.recheck(document).verdict == "confirmed"
    document["problem"]["readings"][0]["values"][0][0] = "5.008"
    assert fitproof.recheck(document).verdict == "refuted"

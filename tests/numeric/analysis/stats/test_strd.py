"""NIST's univariate and ANOVA data sets."""

from decimal import Decimal

import pytest

from fitproof import InputError, stats
from fitproof.formats.read.analysis.strd_samples import is_strd_samples, parse_strd_samples
from support import STRD

FILES = sorted([*STRD.glob("univariate/*.dat"), *STRD.glob("anova/*.dat")])
MADE_UP = """\
NIST/ITL StRD
Dataset Name:   Small   (Small.dat)
Procedure:      Analysis of Variance
Data:           1 Factor
                4 Observations
Between Treatment  1 1.60E+01 1.60E+01 8.00E+00
Within Treatment   2 4.00E+00 2.00E+00
                   Certified R-Squared 8.00E-01
                   Certified Residual
                   Standard Deviation  1.41E+00
Data:  Treatment   Response
           1    1
           2    5
           1    3
           2    7
"""


@pytest.mark.skipif(not FILES, reason="NIST's files are not here")
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_every_certified_digit_is_proved_and_float64_keeps_fifteen(path):
    found = parse_strd_samples(path.read_text(), path.name)
    data = found.samples if found.method == "anova" else found.samples["Y"]
    result = getattr(stats, found.method)(data, certify=True)
    assert result.status == "proved"
    assert len(found.reference) == {"anova": 9, "describe": 3}[found.method]
    for key, printed in found.reference.items():
        right = Decimal(result[key])
        if key in found.exact:
            assert right == Decimal(printed), key
        else:
            assert Decimal(f"{right:.14e}") == Decimal(printed), key
            assert result.float64_digits[key] >= 15, key


def test_the_command_shows_the_certified_values_beside_its_own(cli, write):
    result = cli("stats", "anova", write(MADE_UP.replace("8.00E-01", "8.10E-01")), "--json").json
    assert [e["quantity"] for e in result["reference"] if not e["agrees"]] == ["r_squared"]
    assert len(result["reference"]) == 9
    assert cli("stats", "t-test", write(MADE_UP), "--json").json["reference"] == []


def test_each_value_keeps_its_line():
    found = parse_strd_samples(MADE_UP.replace("\n", "\r\n"), "small.dat")
    assert found.samples == {"Treatment 1": ["1", "3"], "Treatment 2": ["5", "7"]}
    assert found.origins["Treatment 2"].lines == [13, 15]
    assert not is_strd_samples(MADE_UP.replace("Analysis of Variance", "Linear Least Squares"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("           2    7\n", "", "states 4 observations, but holds 3"),
        ("2    7", "2 7 8", "line 15 of small.dat has 3 cells"),
        ("R-Squared", "", "no certified r squared"),
        ("Data:  Treatment", "", "no heading"),
        ("Procedure", "", "no univariate or ANOVA file"),
    ],
)
def test_a_damaged_file(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_strd_samples(MADE_UP.replace(old, new), "small.dat")


@pytest.mark.skipif(not STRD.exists(), reason="needs NIST's files")
def test_a_nist_file_of_the_wrong_kind_names_its_command(cli):
    assert "to fitproof stats" in cli("fit", STRD / "univariate" / "Lew.dat").err
    assert "to fitproof fit" in cli("stats", "describe", STRD / "linear" / "Norris.dat").err

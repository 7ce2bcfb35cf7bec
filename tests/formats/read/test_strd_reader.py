import pytest

# A made-up data set in NIST's layout. The parameters are wrong in their last digits on purpose.
FILE = """NIST/ITL StRD
Dataset Name:  Tiny   (Tiny.dat)

Data:          1 Response
               3 Observations

Model:         Exponential Class
               1 Parameter (b1)

               k = 2.0E0
               log[y] = b1 *
                        x/k  +  e

          Starting values                  Certified Values

  b1 =   1     3     1.3863E+00  0.0E+00

Residual Sum of Squares:   0.0E+00
Degrees of Freedom:        2

Data:  y     x
       2E0   1E0
       4E0   2E0
       8E0   3E0
"""


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_model_response_start_and_certified_values_are_read(cli, write, newline):
    path = write(FILE.replace("\n", newline), "Tiny.dat")
    result = cli("certify", path, "--start", "2", "--json").json
    assert (result["problem"]["response"], result["problem"]["start"]) == ("log[y]", {"b1": "3"})
    # 2 log 2
    assert result["parameters"]["b1"] == "1.38629436111989061883446424292"
    assert result["reference"][0] == {
        "quantity": "parameters.b1",
        "printed": "1.3863E+00",
        "agrees": True,
        "digits": 5,
    }


def test_a_disagreement_is_shown(cli, write):
    run = cli("fit", write(FILE.replace("1.3863E", "1.3869E"), "Tiny.dat"))
    assert "only 3" in run.out


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("       8E0   3E0\n", "", "states 3 observations, but holds 2"),
        ("8E0   3E0", "8E0", "line 24 of Tiny.dat has 1 cells"),
        ("4E0   2E0", "4E0   two", "x in row 2 (line 23 of Tiny.dat)"),
        ("2E0   1E0", "-2E0  1E0", "no value for y in row 1"),
        ("Model:", "Nothing:", "has no model"),
    ],
)
def test_a_damaged_file_is_refused(cli, write, old, new, message):
    run = cli("fit", write(FILE.replace(old, new), "Tiny.dat"))
    assert run.status == 2
    assert message in run.err

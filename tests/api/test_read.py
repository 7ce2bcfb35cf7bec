import pytest

import fitproof
from support import EXAMPLES, ROOT

PLANE = "x,T,y\n1,0,1.1\n2,1,4.0\n3,0,2.9\n4,2,8.2\n5,1,7.1\n"


def test_decimals_stay_as_written():
    data = fitproof.read(ROOT / "examples" / "load-cell.csv")
    assert (data["x"][0], data["u_y"][-1], data.warnings) == ("5.0002", "0.00015", ())
    assert data["title"].startswith("Load cell")


def test_a_certificate_is_that_of_the_command(cli):
    files = {
        name: EXAMPLES / f"table-25-{name.replace('_', '-')}.csv" for name in ("cov_x", "cov_y")
    }
    table = EXAMPLES / "table-25.csv"
    run = cli("certify", table, "--cov-x", files["cov_x"], "--cov-y", files["cov_y"], "--json")
    assert fitproof.certify(**fitproof.read(table, **files)).to_dict() == run.json


def test_the_readers_options(write):
    path = write("Load;Out;U\n1;2,5;0,2\n2;4,5;0,4\n3;6,0;0,2\n")
    with pytest.warns(UserWarning) as issued:
        data = fitproof.read(path, columns="x,y,u_y", coverage_factor="y=2", u_x="10%")
    assert data.warnings == tuple(str(one.message) for one in issued)
    assert data["y"] == ["2.5", "4.5", "6.0"]
    assert [list(map(float, data[key])) for key in ("u_x", "u_y")] == [
        [0.1, 0.2, 0.3],
        [0.1, 0.2, 0.1],
    ]


def test_other_predictors_and_readings(write, cli):
    path, at, model = write(PLANE), write("x,T\n2.5,1\n", "at.csv"), "a + b*x + c*T"
    result = fitproof.fit(**fitproof.read(path, model=model, evaluate_file=at))
    run = cli("fit", path, "--model", model, "--evaluate-file", at, "--json")
    assert result.to_dict() == run.json


def test_dates_and_replicates(write):
    path = write("x,A,B\n01/02/2024,1,3\n03/02/2024,4,8\n04/02/2024,8,10\n")
    with pytest.warns(UserWarning):
        data = fitproof.read(path, mean_of=["A", "B"], date_order="dmy", time_unit="h")
    found = [list(map(float, data[key])) for key in ("x", "y", "u_y")]
    assert found == [[0, 48, 72], [2, 6, 9], [1, 2, 1]]


def test_a_column_that_is_left_out_is_named(write):
    with pytest.warns(UserWarning):
        unused, remedy = fitproof.read(write(PLANE)).warnings
    assert "'T'" in unused
    assert "give the model to read" in remedy


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("x,y,u_y\n1,2,1\n2,3,-1\n", {}, "line 3.*negative"),
        ("x,y\n1,2\n2,oops\n", {}, "line 3"),
        ("x,y\n", {}, "no points|no rows|no data"),
        (PLANE, {"cov_y": [[1]]}, "file's name"),
        (PLANE, {"weights": [1, 2]}, "heading"),
    ],
)
def test_bad_input_is_refused_with_its_place(write, text, options, cause):
    with pytest.raises(fitproof.InputError, match=cause):
        fitproof.read(write(text), **options)

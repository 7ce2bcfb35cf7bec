import json
import subprocess
import sys

import pytest

from support import EXAMPLES, matches_print

TABLE_10 = EXAMPLES / "table-10.csv"
# Arguments, clause, and a, b, u(a), u(b), chi-squared as the standard prints them.
STANDARD = [
    ("table-4.csv", "6", "1.867 1.757 0.465 0.120 1.665"),
    ("table-6.csv", "6", "0.885 2.057 0.530 0.178 4.131"),
    ("table-10.csv", "7", "0.5788 2.1597 0.4764 0.1355 2.743"),
    ("table-22.csv --cov-y table-22-cov-y.csv", "9", "-0.6456 2.2014 1.2726 0.2015 2.074"),
    (
        "table-25.csv --cov-x table-25-cov-x.csv --cov-y table-25-cov-y.csv",
        "10",
        "0.3424 1.0012 2.0569 0.0090 1.772",
    ),
    ("table-25.csv --factor table-25-factor.csv", "Annex C", "0.3424 1.0012 2.0569 0.0090 1.772"),
    ("table-c1.csv --factor table-c1-factor.csv", "Annex C", "-2.3731 1.0060"),
    ("table-e1.csv", "5.8", "1.172 1.964 0.159 0.041 0.116"),
    ("table-e1.csv --scale inflated", "5.8", "1.172 1.964 0.225 0.058 0.116"),
    ("table-e1.csv --scale known", "5.8", "1.172 1.964 0.931 0.239 0.116"),
]


@pytest.mark.parametrize("command", ["fit", "certify"])
@pytest.mark.parametrize(("arguments", "clause", "printed"), STANDARD)
def test_the_standards_examples(cli, monkeypatch, command, arguments, clause, printed):
    monkeypatch.chdir(EXAMPLES)
    run = cli(command, *arguments.split(), "--json")
    result = run.json
    assert (run.status, run.err, result["format"], result["clause"]) == (
        0,
        "",
        "fitproof-result/1",
        clause,
    )
    found = [
        *result["parameters"].values(),
        *result["uncertainties"].values(),
        result["chi_squared"],
    ]
    assert {type(value) for value in found} == {float if command == "fit" else str}
    assert all(matches_print(str(v), p) for v, p in zip(found, printed.split(), strict=False))
    assert "Steps in float64" in cli(command, *arguments.split(), "--steps").out


def test_certify_then_recheck(cli, tmp_path):
    stored, page = tmp_path / "c.json", tmp_path / "r.html"
    run = cli("certify", TABLE_10, "--digits", 200, "--out", stored)
    document = json.loads(stored.read_text())
    assert (run.status, document["status"], document["minimum"]) == (0, "proved", "global")
    assert document["parameters"]["b"] in run.out
    assert "float64 path got right" in run.out
    assert cli("recheck", stored, "--report", page).status == 0
    assert document["parameters"]["b"] in page.read_text(encoding="utf-8")
    stored.write_text(json.dumps(document | {"chi_squared": "2.7"}))
    run = cli("recheck", stored)
    assert run.status == 1
    assert "chi_squared is stated as 2.7" in run.out
    assert cli("recheck", stored, "--json").json["verdict"] == "refuted"


def test_a_rejected_fit_exits_0_and_says_so_at_the_top(cli, write):
    run = cli("fit", write("x,y,u_y\n1,1,0.01\n2,3,0.01\n3,3,0.01\n"))
    assert run.status == 0
    assert "REJECTED" in "".join(run.out.splitlines()[:5])


def test_undecided_and_no_convergence_exit_3(cli, write):
    run = cli("certify", TABLE_10, "--max-bits", 64)
    assert run.status == 3
    assert "UNDECIDED" in run.out
    assert cli("fit", write("x,y,u_x,u_y\n0,0,1,1\n0,1,1,1\n1,0,1,1\n1,1,1,1\n")).status == 3


def test_readings_from_a_file_and_from_options(cli, write):
    readings = write("y;u(y)\n10,5;0,5\n", "readings.csv")
    arguments = ("--predict-file", readings, "--predict", "-3", "--evaluate", "3.5(2)", "--json")
    result = cli("fit", EXAMPLES / "table-4.csv", *arguments).json
    assert [(p["y"], p["extrapolated"]) for p in result["predictions"]] == [
        (10.5, False),
        (-3, True),
    ]
    assert round(result["predictions"][0]["u_x"], 3) == 0.322
    assert round(result["evaluations"][0]["u_y"], 3) == 0.406


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("x,y\n1,2\n\n2,abc\n3,4\n", [], "y in row 2 (line 4 of data.csv) is 'abc'"),
        ("x,y,u_y\n1,2,1\n2,3,\n3,4,1\n", [], "u_y in row 2 (line 3 of data.csv) is missing"),
        ("x,y\n1,2\n2,3\n3,5\n", ["--cov", "absent.csv"], "cannot read absent.csv"),
        ("x,y\n1,2\n2,3\n3,5\n", ["--predict", "1,2"], "repeat --predict"),
        ("x,y\n1,2\n2,3\n3,5\n", ["--start", "a:1"], "like a=0.5,b=2"),
        ("x,y\n1,2\n2,3\n3,5\n", ["--digits", "0"], "from 1 to 10000"),
        ("x,y\n1,2\n2,3\n3,5\n", ["--scale", "big"], "--scale"),
        ("x,y\n1,2\n2,3\n3,5\n", ["--out", "data.csv"], "also an input"),
        ("x,y\n1,2\n2,3\n3,5\n", ["--report", "absent/r.html"], "folder does not exist"),
    ],
)
def test_bad_input_exits_2_and_loses_nothing(cli, write, monkeypatch, content, options, message):
    path = write(content)
    monkeypatch.chdir(path.parent)
    run = cli("certify", path.name, "--json", *options)
    assert (run.status, run.out) == (2, "")
    assert message in run.err
    assert path.read_text() == content


def test_a_title_cannot_steer_the_terminal(cli):
    out = cli("fit", TABLE_10, "--title", "[red]\x1b[2Jrun").out
    assert out.startswith("[red] [2Jrun")


def test_the_installed_command_on_an_ascii_console(write):
    path = write("x [\xb5m],y\n1,2\n2,3\n3,5\n")
    script = "import sys; sys.stdout.reconfigure(encoding='cp437'); import fitproof.__main__"
    done = subprocess.run(
        [sys.executable, "-c", script, "fit", path, "--title", "\u8cea"], capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_model_with_several_predictors_from_files_to_a_rechecked_report(cli, write, tmp_path):
    data = write("T [K],x,y,u_y,a_note\n1,0,1,0.1,a\n2,0,2,0.1,b\n1,1,3,0.1,c\n2,2,6.1,0.1,d\n")
    stored, page = tmp_path / "c.json", tmp_path / "r.html"
    readings = ("--predict", "y=4+-0.1,T=2", "--evaluate-file", write("x,T\n1,3\n", "at.csv"))
    run = cli("certify", data, "--model", "a*T + b*x", *readings, "--out", stored, "--report", page)
    assert "T is outside the calibrated range, 1 to 2" in run.out
    assert "T [K]" in page.read_text(encoding="utf-8")
    assert cli("recheck", stored).status == 0
    assert (
        "write it as y=VALUE,T=VALUE"
        in cli("fit", data, "--model", "a*T + b*x", "--predict", 4).err
    )
    assert cli("fit", data, "--model", "a*b*x").status == 3

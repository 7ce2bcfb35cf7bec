"""From the options of the command line to tasks."""

import shlex
import subprocess
import sys

import click
import pytest

from fitproof import InputError, regression
from fitproof.cli.regression import analysis_options
from fitproof.formats.read.analysis.regression import analysis_tasks
from fitproof.formats.read.fit import read_problem
from fitproof.numeric.analysis.run import analyse
from support import ROOT

NITRITE = ROOT / "examples" / "nitrite.csv"
PLANE = "x,Na,y\n1,0,1.1\n2,1,2.4\n3,0,3.0\n4,2,5.1\n5,1,5.4\n6,3,7.6\n"


@click.command()
@analysis_options
def parsed(**options):
    return options


def tasks(line, data=NITRITE, **others):
    options = parsed.main(shlex.split(line), standalone_mode=False) | others | {"data": str(data)}
    return analysis_tasks(read_problem(data, options), options)


def test_no_option_asks_for_nothing():
    assert tasks("") == []


def test_each_option_gives_what_its_function_does():
    problem = read_problem(NITRITE, {})
    x, y = problem.x.texts(), problem.y.texts()
    found = tasks(
        "--diagnostics --against b*x --bands 0.1,0.2 --bands 0.3 --unknown 0.3,0.31 --unknown 0.5 "
        "--limits --blanks 0,0.002 --sensitivity 0.4:0.01 --detection-factor 3.3 "
        "--standard-additions --volume 5 --standard 2 --made-up --probability 0.99",
        predict=["0.2"],
        evaluate=["0.7+-0.1"],
    )
    level = {"probability": "0.99"}
    expected = [
        regression.diagnostics(x, y, **level),
        regression.models(x, y, ["b*x"], **level),
        regression.bands(x, y, ["0.1", "0.2", "0.3"], **level),
        regression.unknown(x, y, ["0.3", "0.31"], **level),
        regression.unknown(x, y, "0.5", **level),
        regression.limits(
            x, y, blanks=[0, "0.002"], at="0.4", deviations="0.01", detection_factor="3.3"
        ),
        regression.standard_additions(x, y, volume=5, standard=2, made_up=True, **level),
    ]
    assert [analyse(task).values for task in found] == [one.values for one in expected]


def test_bands_at_the_data():
    (task,) = tasks("--bands data", evaluate=["5"])
    assert len(analyse(task)["points"]["x"]) == 9


def test_other_predictors(write):
    found = tasks(
        "--diagnostics --bands Na=1,x=2 --unknown 3,3.1,Na=2 --selectivity x=1,Na=4",
        write(PLANE),
        model="a + b*x + c*Na",
    )
    tests, band, unknown, selectivity = map(analyse, found)
    a, b, c = (row["value"] for row in tests["parameters"])
    assert band["points"]["y"][0] == pytest.approx(a + 2 * b + c)
    assert unknown["x"] == pytest.approx((3.05 - a - 2 * c) / b)
    assert selectivity["relative_error"] == pytest.approx(4 * c / b)


def test_a_rival_may_use_another_column_and_its_own_start(write):
    (task,) = tasks("--against 'a + b*x + c*Na' --against 'a*x^b; b=1'", write(PLANE))
    assert [fit.names for fit in task.fits] == [("a", "b"), ("a", "b", "c"), ("b", "a")]


def test_the_second_line_comes_from_its_file(write):
    before, after = (ROOT / "examples" / f"titration-{part}.csv" for part in ("before", "after"))
    (task,) = tasks(f"--intersect {shlex.quote(str(after))}", before)
    assert analyse(task)["x"] == pytest.approx(16.489, abs=5e-4)
    other = shlex.quote(str(write("x [g/L],y\n1,1\n2,2\n3,4\n")))
    with pytest.raises(InputError, match="mg/L for one line"):
        tasks(f"--intersect {other}")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--volume 3", "belongs to --standard-additions"),
        ("--limits --probability 0.9", "belongs to --diagnostics or"),
        ("--diagnostics --probability 95", "probability is 95"),
        ("--bands 1,,2", "not a number"),
        ("--bands data --bands 1", "one or the other"),
        ("--unknown 1,T=2", "only readings"),
        ("--unknown ''", "not a number"),
        ("--limits --sensitivity 1", "like 0.4:0.03"),
        ("--selectivity x=1", "interferents"),
        ("--against 'a + '", "for --against"),
        ("--against ''", "for --against"),
    ],
)
def test_options_that_do_not_suit(line, words):
    with pytest.raises(InputError, match=words):
        tasks(line)


def test_rivals_cannot_read_standard_input_again():
    problem = read_problem(NITRITE, {})
    with pytest.raises(InputError, match="Give a file"):
        analysis_tasks(problem, {"data": "-", "against": ("b*x",)})


def test_the_options_load_no_numerical_library():
    code = "import sys, fitproof.cli.regression; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0

"""Whatever a program does is a finding on that case, and the run goes on."""

import json
import shlex
import sys
import threading
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest
from small_fitter import fit, with_faults

import fitproof

# The least-squares line is 1.5 + 1.5 x, with the residuals 0.5, -1 and 0.5.
CASE = '{"x": [0, 1, 2], "y": [2, 2, 5], "u_y": [1, 1, 1]}'
RIGHT = '{"parameters": {"a": 1.5, "b": 1.5}, "chi_squared": 1.5}'


def python(code):
    return [sys.executable, "-S", "-c", code]


def finding(program, **options):
    return fitproof.check(program, case=CASE, **options).cases[0]["finding"]


def test_a_command_gets_the_case_on_its_input():
    code = f"import json; assert json.loads(input()) == {CASE}; print({RIGHT!r})"
    assert finding(python(code)) is None


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("raise SystemExit('out of paper')", "exited with status 1: out of paper"),
        (f"print({RIGHT!r}); raise SystemExit(3)", "exited with status 3"),
        ("import os; os.kill(os.getpid(), 9)", "signal 9"),
        ("while True: print('x' * 10000)", "more than 4 MiB"),
        ("import sys\nwhile True: sys.stderr.write('x' * 10000)", "more than 4 MiB"),
        ("pass", "printed nothing"),
        ("print('a = 1.5')", "no valid JSON"),
        ("import os; os.write(1, bytes(range(128, 256)))", "no valid JSON"),
        ("print('[' * 100000)", "no valid JSON"),
        ("print([1.5, 1.5])", "not an object"),
        ("""print('{"parameters": {"a": NaN}}')""", "not a finite number"),
        ("""print('{"parameters": {"a": 1e99999}}')""", "beyond the range"),
    ],
)
def test_a_command_that_misbehaves(code, expected):
    assert expected in finding(python(code))


def test_a_hang():
    assert "no answer in 0.2 s" in finding(python("import time; time.sleep(60)"), timeout=0.2)
    released = threading.Event()
    assert "no answer in 0.1 s" in finding(lambda case: released.wait(), timeout=0.1)
    released.set()


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        ({}, "reported nothing"),
        ({"dof": 1}, "reported nothing"),
        ({"parameters": {}, "uncertainties": None, "slope": 1.5}, "reported nothing"),
        ({"a": 0, "b": 0, "chi_squared": 1.5}, "reported nothing"),
        (None, "not an object"),
        ({"parameters": {"c": 1.5}}, "the model has a, b"),
        ({"parameters": [1.5]}, "one for each"),
        ({"parameters": {"a": True}}, "not a finite number"),
        ({"parameters": {"a": [1.5]}}, "not a finite number"),
        ({"covariance": [[1, 0], [0]]}, "uneven shape"),
        ({"parameters": [1.5, 1.5], "dof": 2}, "dof is 2, but should be 1"),
        ({"error": "singular"}, "refused the case: singular"),
    ],
)
def test_an_answer_that_cannot_pass(document, expected):
    assert expected in finding(lambda case: document)


def test_the_run_goes_on():
    def fragile(case):
        if len(case["x"]) == 3:
            sys.exit("too few")
        result = fit(case)
        case["x"].clear()
        return result

    run = fitproof.check(fragile, "line-wls", jobs=2)
    assert [case["name"] for case in run.cases if case["finding"]] == ["line-wls.size_3"]
    fitproof.check(fit, "line-wls").assert_passed()


def test_data_without_an_answer_must_be_refused():
    def verdict(program):
        cases = fitproof.check(program, "line-hard", shrink=False).cases
        return {c["name"]: c["verdict"] for c in cases}["line-hard.equal-x"]

    assert verdict(lambda case: {"error": "no spread in x"}) == "pass"
    assert verdict(lambda case: {"parameters": [0, 1]}) == "fail"
    assert verdict(lambda case: {"parameters": [0, float("nan")]}) == "fail"


def test_no_shell_reads_the_arguments(cli, tmp_path):
    marker = tmp_path / "made"
    run = cli("check", "--case", CASE, "--", *python(f"print({RIGHT!r})"), ">", marker)
    assert run.status == 0
    assert not marker.exists()


def test_a_case_as_a_file_in_place_of_the_placeholder():
    code = "import sys; assert open(sys.argv[1]).read().split()[:2] == ['x,y,u_y', '0.0,2.0,1.0']"
    assert finding([*python(f"{code}; print({RIGHT!r})"), "{}", "last"]) is None


def test_the_command_of_a_shrunk_case_repeats_the_failure(cli):
    code = (
        "import json, statistics as s; c = json.loads(input())\n"
        "b, a = s.linear_regression(c['x'], c['y']); print(json.dumps({'parameters': [a, b]}))"
    )
    run = cli("check", "--suite", "line-wls", "--jobs", 2, "--json", "--", *python(code))
    assert run.status == 1
    command = json.loads(run.out)["shrunk"]["command"]
    again = cli(*shlex.split(command)[1:])
    assert again.status == 1
    assert "uncertainties-ignored" in again.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--", "no-such-program x"], "No shell is used"),
        (["--suite", "line-wsl"], "line-wls"),
        (["--declare", "u_x-ignored"], "is no convention"),
        (["--declare", "scale-birge", "--declare", "scale-inflated"], "exclude each other"),
        (["--tolerance", "nan"], "from 0 to 1"),
        (["--jobs", "0"], "from 1 to"),
        (["--case", "{"], "--case"),
        (["--case", "[1]"], "not a JSON object"),
        (["--case", '{"x": [1, 2], "y": [1, 2], "colour": 1}'], "colour"),
        (["--case", CASE, "--baseline", "missing.json"], "missing.json"),
    ],
)
def test_bad_options(cli, arguments, message):
    run = cli("check", *arguments, *([] if "--" in arguments else ["--", *python("pass")]))
    assert run.status == 2
    assert message in " ".join(run.err.split())


def test_on_a_pool_of_processes():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        fitproof.check(fit, "line-ols", executor=pool).assert_passed()


def test_on_a_local_dask_cluster():
    distributed = pytest.importorskip("distributed")
    program = with_faults("weights-1/u")
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        run = fitproof.check(program, "line-wls", executor=client.get_executor(), shrink=False)
    assert run.to_dict() == fitproof.check(program, "line-wls", shrink=False).to_dict()
    assert run.diagnoses[0]["name"] == "weights-1/u"


def test_a_fault_of_ours_is_not_blamed_on_the_program(monkeypatch):
    monkeypatch.setattr("fitproof.verify.software.running._parse", lambda output: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        finding(python(f"print({RIGHT!r})"))


def test_nor_is_a_lack_of_temporary_files(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "absent"))
    with pytest.raises(fitproof.InputError, match="folder for temporary files"):
        finding(python(f"print({RIGHT!r})"))


def test_an_argument_that_no_system_can_pass_is_refused():
    with pytest.raises(fitproof.InputError, match="null character"):
        finding(python("\0"))

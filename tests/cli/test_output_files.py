"""An output destroys no other file, keeps its permissions, and ignores the user's settings."""

import os
import stat
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import pytest

from fitproof import InputError
from fitproof.formats.files import check_outputs, write_text
from fitproof.formats.show.pages import picture
from support import EXAMPLES

DATA = "x,y\n1,2\n2,3\n3,5\n"
posix = pytest.mark.skipif(os.name != "posix", reason="needs links and modes")


@pytest.fixture
def data(write, monkeypatch):
    monkeypatch.chdir(write(DATA).parent)
    return Path("data.csv")


@posix
@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_another_name_of_the_input_is_refused(cli, data, link):
    link(data, "other.json")
    run = cli("certify", data, "--out", "other.json")
    assert (run.status, data.read_text()) == (2, DATA)
    assert "other.json is also an input or another output, as data.csv" in run.err


@pytest.mark.parametrize("numbers", ["true", "none", "by spelling"])
def test_on_a_disk_that_ignores_case(cli, data, monkeypatch, numbers):
    real = Path.stat

    def ignoring_case(path, **options):
        if path.name.lower() != "data.csv":
            return real(path, **options)
        mode, number, *others = real(path.with_name("data.csv"), **options)
        number = {"true": number, "none": 0, "by spelling": ord(path.name[0])}[numbers]
        return os.stat_result((mode, number, *others))

    monkeypatch.setattr(Path, "stat", ignoring_case)
    monkeypatch.setattr(os, "access", lambda *_: True)
    run = cli("certify", data, "--out", "Data.csv")
    assert (run.status, "also an input" in run.err) == (2, True)


def test_a_disk_that_heeds_case_may_have_both_names(cli, data):
    if Path("Data.csv").exists():
        pytest.skip("this disk ignores case")
    assert [cli("certify", data, "--out", "Data.csv").status for _ in range(2)] == [0, 0]
    assert data.read_text() == DATA


@pytest.mark.parametrize("names", [("a.out", "A.out"), ("\u00e9", "e\u0301")])
def test_two_outputs_that_some_disks_take_for_one(cli, data, names):
    run = cli("certify", data, "--out", names[0], "--report", names[1])
    assert (run.status, "one file on a disk that ignores case" in run.err) == (2, True)
    assert list(Path().iterdir()) == [data]


def test_the_file_behind_standard_input_is_an_input(cli, data, monkeypatch):
    with data.open() as file:
        monkeypatch.setattr(sys, "stdin", file)
        run = cli("certify", "-", "--out", data)
    assert (run.status, "as standard input" in run.err, data.read_text()) == (2, True, DATA)


def test_the_cases_in_a_folder_are_inputs(write, tmp_path):
    case, report = write("", "case.json"), write("", "report.html")
    with pytest.raises(InputError, match="as a case in"):
        check_outputs([report, case], [tmp_path])
    suite = write("", "suite.json")
    check_outputs([report, case], [tmp_path])
    with pytest.raises(InputError, match="as a case in"):
        check_outputs([suite], [tmp_path])


@posix
@pytest.mark.parametrize("name", ["loop", "n" * 300, "a\0b"], ids=["loop", "long", "null"])
def test_an_impossible_name_is_bad_input(cli, data, name):
    Path("loop").symlink_to("loop")
    assert "cannot write" in cli("certify", data, "--out", name).err
    assert "cannot read" in cli("certify", name, "--out", "c.json").err


@posix
@pytest.mark.parametrize(
    ("old", "umask", "new"),
    [(0o600, 0o022, 0o600), (0o775, 0o077, 0o775), (None, 0o027, 0o640), (None, 0o002, 0o664)],
)
def test_an_old_file_keeps_its_mode_and_a_new_one_follows_the_umask(tmp_path, old, umask, new):
    path, link = tmp_path / "c.json", tmp_path / "link"
    link.symlink_to(path)
    if old:
        path.touch()
        path.chmod(old)
    before = os.umask(umask)
    try:
        write_text(link, "new")
    finally:
        os.umask(before)
    assert (stat.S_IMODE(path.stat().st_mode), path.read_text()) == (new, "new")
    assert link.is_symlink()


@pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="needs to give a file away")
def test_an_old_file_keeps_its_owner_and_group(data):
    os.chown(data, 1234, 5678)
    write_text(data, "new")
    assert (data.stat().st_uid, data.stat().st_gid) == (1234, 5678)


def test_a_read_only_file_is_not_replaced(data, monkeypatch):
    data.chmod(0o444)
    # The administrator may write anything.
    monkeypatch.setattr(os, "access", lambda path, _: Path(path).stat().st_mode & stat.S_IWUSR)
    with pytest.raises(InputError, match="read-only"):
        write_text(data, "new")
    assert data.read_text() == DATA


USERS_SETTINGS = {
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (0, 0),
    "axes.facecolor": "black",
    "font.family": "serif",
    "savefig.bbox": "tight",
    "svg.fonttype": "none",
    "text.usetex": True,
}


def test_a_report_neither_uses_nor_changes_the_settings_of_matplotlib(cli, tmp_path):
    pages = [tmp_path / "plain.html", tmp_path / "styled.html"]
    cli("fit", EXAMPLES / "table-4.csv", "--report", pages[0])
    with matplotlib.rc_context(USERS_SETTINGS):
        before = dict(matplotlib.rcParams.copy())
        cli("fit", EXAMPLES / "table-4.csv", "--report", pages[1])
        assert dict(matplotlib.rcParams.copy()) == before
    assert pages[0].read_bytes() == pages[1].read_bytes()


def test_figures_in_several_threads_leave_the_settings_too():
    def draw(_):
        return picture(lambda figure: figure.subplots().plot([1, 2]), 1)

    with matplotlib.rc_context(USERS_SETTINGS), ThreadPoolExecutor(3) as pool:
        before = dict(matplotlib.rcParams.copy())
        assert len(set(pool.map(draw, range(3)))) == 1
        assert dict(matplotlib.rcParams.copy()) == before

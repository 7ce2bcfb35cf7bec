"""The manual's examples, and the check of the layers."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from fitproof.cli.main import command_group
from fitproof.reference_values.page import page as discrepancies
from support import ROOT

PAGES = [ROOT / "README.md", ROOT / "examples" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: f"{p.parent.name}/{p.name}"
)
def test_the_commands_of_the_manual_print_what_it_shows(cli, page):
    for session in "".join(blocks(page, "console")).replace("\\\n", "").split("$ fitproof ")[1:]:
        typed, *shown = session.splitlines()
        run = cli(*shlex.split(typed))
        assert run.status == 0, run.err
        printed = [line.split() for line in run.out.splitlines()]
        assert [line for line in shown if line.split() not in [*printed, ["..."], []]] == []


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda p: p.name)
def test_the_python_of_the_manual(page):
    test = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    assert doctest.DocTestRunner().run(test).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda p: f"{p.parent.name}/{p.name}")
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for name, anchor in re.findall(r'(?:\]\(|src=")([^)#:"]*)(?:#([^)]*))?[)"]', text):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            slugs = [re.sub(r"[^\w -]", "", line).lower().replace(" ", "-") for line in headings]
            assert anchor in slugs, name


def test_the_page_of_discrepancies_is_up_to_date():
    assert (ROOT / "docs" / "discrepancies.md").read_text(encoding="utf-8") == discrepancies()


def test_every_option_is_in_the_manual():
    """Those of a method of `stats` or `smooth` may stand as its keywords."""
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    for name, one in command_group([]).commands.items():
        methods = one.list_commands(None) if name in ("stats", "smooth") else []
        for part in (one, *(one.get_command(None, method) for method in methods)):
            for flag in (p.opts[0] for p in part.params if p.opts[0].startswith("--")):
                assert flag in manual or f"`{flag[2:].replace('-', '_')}`" in manual, flag


@pytest.mark.parametrize(
    ("layer", "line", "status"),
    [
        ("verify", "from fitproof.numeric import solve", 0),
        ("numeric", "def f():\n    from fitproof.verify import proof", 1),
        ("formats", "from fitproof import fit", 1),
        ("derive", "from fitproof import numeric", 1),
        ("api", "import fitproof.cli.main", 1),
        ("numeric", "from ..verify import proof", 1),
    ],
)
def test_the_check_of_the_layers(tmp_path, layer, line, status):
    (tmp_path / layer).mkdir()
    (tmp_path / layer / "module.py").write_text(line)
    done = subprocess.run(
        [sys.executable, ROOT / ".ci" / "check_layers.py", tmp_path], capture_output=True
    )
    assert done.returncode == status

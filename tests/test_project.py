"""The manual's examples, the checks of the layout, and the links for editors."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import pytest

from fitproof.cli.main import command_group
from fitproof.reference_values.page import page as discrepancies
from fitproof.verify.software.cases.suites import GROUPS, SUITES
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


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []


def test_the_pages_that_the_source_names_exist():
    layers = ("api", "benchmarks", "cli", "derive", "formats", "numeric", "verify")
    sources = [path for layer in layers for path in (ROOT / layer).rglob("*.py")]
    text = "".join(path.read_text(encoding="utf-8") for path in sources)
    named = set(re.findall(r"docs/[\w-]+\.md", text))
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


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


def run_script(name, root):
    command = [sys.executable, ROOT / ".ci" / name, root]
    return subprocess.run(command, capture_output=True, text=True)


def plant(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


@pytest.mark.parametrize(
    "back",
    [
        "import fitproof.numeric.a",
        "from fitproof.numeric import a",
        "from fitproof.numeric.a import name",
        "def f():\n    from fitproof.numeric.a import name",
        "if TYPE_CHECKING:\n    from fitproof.numeric.a import Name",
    ],
)
def test_an_import_circle_is_refused(tmp_path, back):
    chain = {
        "numeric/a.py": "from fitproof.numeric.line import name",
        "numeric/line/__init__.py": "from fitproof.numeric.line.c import name",
        "numeric/line/c.py": "",
    }
    plant(tmp_path, chain)
    assert run_script("check_layers.py", tmp_path).returncode == 0
    plant(tmp_path, {"numeric/line/c.py": back})
    done = run_script("check_layers.py", tmp_path)
    assert done.returncode == 1
    assert all(name in done.stdout for name in chain)


def test_only_the_package_itself_may_close_a_circle(tmp_path):
    lazy = {"api/__init__.py": "from fitproof._a import f", "api/_a.py": "import fitproof"}
    plant(tmp_path, lazy | {"api/_b.py": "from fitproof import _a"})
    assert run_script("check_layers.py", tmp_path).returncode == 0
    plant(tmp_path, {"api/_a.py": "from fitproof._b import g"})
    assert "import circle" in run_script("check_layers.py", tmp_path).stdout


@pytest.mark.parametrize(("modules", "status"), [(20, 0), (21, 1)])
def test_a_crowded_folder_is_refused(tmp_path, modules, status):
    names = ["__init__", "inner/module", *(f"module_{k}" for k in range(modules))]
    plant(tmp_path, {f"verify/proof/{name}.py": "" for name in names})
    assert run_script("check_layers.py", tmp_path).returncode == status


def test_an_editor_is_led_to_each_source_file(tmp_path):
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]
    folders = settings["setuptools"]["package-dir"]
    plant(tmp_path, {f"{folder}/__init__.py": "" for folder in folders.values()})
    if "No links" in run_script("link_sources.py", tmp_path).stderr:
        pytest.skip("this system allows no symbolic links")
    plant(tmp_path, {"numeric/later/new.py": ""})
    # Another run must replace the links, and leave what they lead to.
    for _ in range(2):
        (path,) = (tmp_path / entry for entry in settings["pyright"]["extraPaths"])
        for package, folder in folders.items():
            linked = path.joinpath(*package.split("."), "__init__.py")
            assert linked.samefile(tmp_path / folder / "__init__.py")
        assert (path / "fitproof/numeric/later/new.py").samefile(tmp_path / "numeric/later/new.py")
        run_script("link_sources.py", tmp_path)


def test_every_suite_is_in_the_help_and_the_manual(cli):
    usage = re.sub(r"-\n +", "-", cli("check", "--help").out)
    for text in (usage, (ROOT / "docs" / "checking.md").read_text(encoding="utf-8")):
        assert {*SUITES, *GROUPS} - set(re.findall(r"[\w-]+", text)) == set()

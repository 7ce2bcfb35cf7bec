import json
import runpy
import shutil
import sys

from matplotlib import pyplot

from support import ROOT

NOTEBOOK = ROOT / "examples" / "calibration.ipynb"


def test_the_notebook_is_stored_without_outputs():
    cells = json.loads(NOTEBOOK.read_bytes())["cells"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


def test_the_notebook_goes_from_a_file_to_a_certificate(tmp_path, monkeypatch, capsys):
    shutil.copy(ROOT / "examples" / "load-cell.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["", str(NOTEBOOK)])
    runpy.run_path(str(ROOT / ".ci" / "run_notebook.py"))
    pyplot.close("all")
    shown = capsys.readouterr().out
    assert all(
        f"<strong>{word}</strong>" in shown for word in ("NOT PROVED", "PROVED", "CONFIRMED")
    )
    assert shown.endswith("'proved')\n")
    assert json.loads((tmp_path / "load-cell.json").read_bytes())["status"] == "proved"

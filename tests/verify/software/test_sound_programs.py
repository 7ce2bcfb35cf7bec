"""A sample of benchmarks/sound_programs.py: correct programs of any build can pass."""

import runpy
import shutil
from types import SimpleNamespace

import pytest

import fitproof
from support import ROOT

CAMPAIGN = SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks" / "sound_programs.py")))


@pytest.mark.parametrize("name", ["standard", "york", "svd"])
def test_a_sound_program_passes_a_suite(name):
    if name == "york" and not shutil.which("awk"):
        pytest.skip("needs awk")
    assert "predict-wls" in CAMPAIGN.claimed(name)
    assert CAMPAIGN.faults(CAMPAIGN.check(name, "predict-wls")) == []


@pytest.mark.parametrize(
    ("name", "title"), [("odrpack", "load cell"), ("scipy", "saturation"), ("helmert", "response")]
)
def test_a_sound_program_passes_the_cases_around_a_calibration(name, title, tmp_path):
    if name == "odrpack":
        pytest.importorskip("odrpack")
    fitproof.certify(**CAMPAIGN.CALIBRATIONS[title][0], out=tmp_path / "own.json")
    run = CAMPAIGN.check(name, like=tmp_path / "own.json")
    assert len(run.cases) >= 15
    assert CAMPAIGN.faults(run) == []


def test_no_sound_program_uses_fitproof():
    paths = list(CAMPAIGN.FOLDER.glob("sound_*.py"))
    assert len(paths) >= 5
    for path in paths:
        lines = path.read_text(encoding="utf-8").splitlines()
        assert not [line for line in lines if "import" in line and "fitproof" in line]

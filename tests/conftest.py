import gc
import os

import pytest
from hypothesis import HealthCheck, Phase, settings

from fitproof.cli.main import run
from support import Run

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=30,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile(
    "long", settings.get_profile("quick"), derandomize=False, phases=list(Phase), max_examples=1000
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))
# SymPy and mpmath make many objects and few cycles, so frequent collections only cost time.
gc.set_threshold(100_000, 50, 100)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """With --dist loadgroup, one worker certifies the suites for all the tests that use them."""
    for item in items:
        if item.path.parent.name == "software":
            item.add_marker(pytest.mark.xdist_group("software"))


@pytest.fixture
def cli(capsys):
    """Runs the command in this process."""

    def call(*arguments):
        return Run(run([str(argument) for argument in arguments]), capsys.readouterr())

    return call


@pytest.fixture
def write(tmp_path):
    def call(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return call

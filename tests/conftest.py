import gc
import json
import os
import sys
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from pia.cli.app import run

pytest.register_assert_rewrite("tests.targets")
from tests.targets import Target  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Dozens of tests start a new Python, which would compile all of pia each time. An installed
# package has its bytecode, so the checkout may keep its own.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

# Exact arithmetic makes many small objects and few cycles, so they are looked for less often.
gc.set_threshold(50_000, 20, 100)


@pytest.fixture(params=["flint", "symengine", "sympy"])
def backend(request):
    """Each exact backend in turn. One that is missing is an error, not a skip."""
    return request.param


@pytest.fixture(params=["fortran", "c", "python"])
def target(request, tmp_path):
    return Target(request.param, tmp_path)


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run a command line in this process."""

    def call(*arguments):
        capsys.readouterr()
        return Ran(run([str(word) for word in arguments]), *capsys.readouterr())

    return call

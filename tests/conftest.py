import json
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

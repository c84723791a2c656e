"""The last release, taken from the project's history, to be timed beside the present code."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from measure import ENVIRONMENT

RELEASE = "ae99edd"


def unpacked(folder):
    """Return the environment in which `python -m pia` runs the release."""
    command, root = ["git", "archive", RELEASE, "pia", "backends"], Path(__file__).parent.parent
    archive = shutil.which("git") and subprocess.run(command, cwd=root, capture_output=True)
    if not archive or archive.returncode:
        pytest.skip(f"the history of the project does not reach back to {RELEASE} here")
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    environment = ENVIRONMENT | {"PYTHONPATH": f"{folder}{os.pathsep}{folder / 'backends'}"}
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
    return environment

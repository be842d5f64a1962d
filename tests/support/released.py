"""The code of the first release, from git."""

import subprocess
from pathlib import Path

import pytest

COMMIT = "34b8c0b"


def released_code(folder):
    """Unpack it into `folder`. A script in that folder imports it, and not today's code."""
    command = ["git", "archive", COMMIT]
    archive = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True)
    if archive.returncode:
        pytest.skip(f"this checkout lacks commit {COMMIT}")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder

"""Run a script with the code of the first release, which is taken from git."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

COMMIT = "34b8c0b"


def run_script(script, code_folder, *arguments):
    archive = subprocess.run(
        ["git", "archive", COMMIT], cwd=Path(__file__).parents[2], capture_output=True
    )
    if archive.returncode:
        pytest.skip(f"this checkout lacks commit {COMMIT}")
    subprocess.run(["tar", "-x", "-C", code_folder], input=archive.stdout, check=True)
    subprocess.run([sys.executable, shutil.copy(script, code_folder), *arguments], check=True)

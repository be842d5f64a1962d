"""Installing a program into the scratch folder. This is the only step that has a network."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from importlib.metadata import distributions
from pathlib import Path

from conformance.program import ConformanceError, Program, Workspace

#: The agents need a newer Node than many machines have.
NODE = {"node": "24.21.0"}


def install(program: Program, workspace: Workspace, *, newest: bool) -> None:
    if program.npm:
        _install_once(Workspace(workspace.scratch, "node"), NODE, {}, newest=False)
    _install_once(workspace, program.npm, program.pypi, newest=newest)


def installed_version(program: Program, workspace: Workspace) -> str:
    package = next(iter(program.npm or program.pypi))
    return _version(workspace.installed, package) or "(not installed)"


def _version(folder: Path, package: str) -> str | None:
    manifest = folder / "node_modules" / package / "package.json"
    if manifest.exists():
        return str(json.loads(manifest.read_text())["version"])
    path = [str(packages) for packages in folder.glob("lib/*/site-packages")]
    found = distributions(name=package.partition("[")[0], path=path)
    return next((distribution.version for distribution in found), None)


def _install_once(
    workspace: Workspace, npm: Mapping[str, str], pypi: Mapping[str, str], *, newest: bool
) -> None:
    folder, pinned = workspace.installed, {**npm, **pypi}
    if not newest and all(_version(folder, name) == pinned[name] for name in pinned):
        return
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    commands: list[list[str | Path]]
    if npm:
        packages = [f"{name}@{'latest' if newest else npm[name]}" for name in npm]
        commands = [["npm", "install", "--prefix", folder, "--no-audit", "--no-fund", *packages]]
    else:
        packages = [name if newest else f"{name}=={pypi[name]}" for name in pypi]
        uv: list[str | Path] = [sys.executable, "-m", "uv"]
        commands = [
            [*uv, "venv", "--python", sys.executable, folder],
            [*uv, "pip", "install", "--python", folder / "bin" / "python", *packages],
        ]
    # The package clients keep the user's environment, which says how to reach the registries.
    path = f"{workspace.node_bin}{os.pathsep}{os.environ['PATH']}"
    for command in commands:
        try:
            subprocess.run(
                command, env=os.environ | {"PATH": path}, capture_output=True, text=True, check=True
            )
        except (OSError, subprocess.CalledProcessError) as error:
            shutil.rmtree(folder)
            cause = getattr(error, "stderr", error)
            raise ConformanceError(f"could not install {' '.join(packages)}: {cause}") from error

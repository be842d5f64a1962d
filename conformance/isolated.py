"""Running and comparing one program in Linux namespaces of its own.

The only network there is a new loopback interface, which the stand-in and the server share with
the program. Whatever the program leaves running ends with the namespaces.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from conformance.catalog import PROGRAMS
from conformance.installing import installed_version
from conformance.program import ConformanceError, Program, Workspace

CHECKOUT = Path(__file__).parent.parent
UNSHARE = ["--map-root-user", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]


def check_in_isolation(workspace: Workspace, *, run: bool) -> bool:
    """Print the program's report, and return whether it equals the ledger."""
    step = "run" if run else "compare"
    command = [sys.executable, "-m", __name__, step, str(workspace.scratch), workspace.name]
    environment = {
        "PATH": os.pathsep.join([os.defpath, "/usr/sbin", "/sbin"]),
        "HOME": str(workspace.scratch / "home"),
        "PYTHONPATH": os.pathsep.join(filter(None, [str(CHECKOUT), os.getenv("PYTHONPATH")])),
    }
    try:
        return subprocess.run(["unshare", *UNSHARE, *command], env=environment).returncode == 0
    except FileNotFoundError as error:
        raise ConformanceError("`unshare` was not found: conformance runs need Linux.") from error


def _prepare_namespaces(program: Program) -> None:
    if os.getpid() != 1:
        raise ConformanceError("This is not a namespace of ours: use `python -m conformance`.")
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    for folder in filter(os.path.isdir, program.system_settings):
        subprocess.run(["mount", "-t", "tmpfs", "empty", folder], check=True)


def _check(program: Program, workspace: Workspace, *, run: bool) -> bool:
    title = workspace.output / "title.txt"
    if run:
        shutil.rmtree(workspace.output, ignore_errors=True)
        workspace.output.mkdir(parents=True)
        program.run(workspace)
        title.write_text(f"{program.title} {installed_version(program, workspace)}")
    elif not title.exists():
        raise ConformanceError(f"{workspace.output} has no finished run to compare.")
    comparisons = program.compare(workspace)
    lines = [title.read_text()]
    for one in comparisons:
        lines.append(f"  {one.label}: {'DIFFERS' if one.differences else 'equal'}; {one.totals}")
        lines += [f"    the program omits: {omission}" for omission in one.omitted]
        lines += [f"    {difference}" for difference in one.differences]
    report = "\n".join(lines) + "\n"
    (workspace.output / "report.txt").write_text(report)
    print(report, end="")
    return not any(one.differences for one in comparisons)


def main(step: str, scratch: str, name: str) -> int:
    program = PROGRAMS[name]
    try:
        _prepare_namespaces(program)
        return 0 if _check(program, Workspace(Path(scratch), name), run=step == "run") else 1
    except ConformanceError as error:
        print(f"{program.title}: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

"""A program under test, and the folders and environment that it is given."""

import os
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from conformance.comparison import Comparison, Omission

DUMMY_KEY = "not-a-real-key"
TIMEOUT_SECONDS = 900


class ConformanceError(Exception):
    """A program could not be installed or did not finish its job, so nothing can be compared."""


@dataclass(frozen=True)
class Workspace:
    """One program's part of the scratch folder."""

    scratch: Path
    name: str

    @property
    def installed(self) -> Path:
        """Shared by `codex` and its variants, such as `codex+record`."""
        return self.scratch / "installs" / self.name.partition("+")[0]

    @property
    def output(self) -> Path:
        """All that the last run left: the program's home folder, the ledger and the report."""
        return self.scratch / "runs" / self.name

    @property
    def home(self) -> Path:
        return self.output / "home"

    @property
    def project(self) -> Path:
        return self.output / "project"

    @property
    def node_bin(self) -> Path:
        return self.scratch / "installs" / "node" / "node_modules" / ".bin"

    def execute(self, command: Sequence[str | Path], variables: Mapping[str, str]) -> str:
        """Run a command in the project folder with none of our environment; return its output."""
        environment = {
            "PATH": f"{self.node_bin}{os.pathsep}{os.defpath}",
            "HOME": str(self.home),
            "TMPDIR": str(self.output / "tmp"),
            "SHELL": "/bin/bash",
            "LANG": "C.UTF-8",
            "DO_NOT_TRACK": "1",
            **variables,
        }
        for folder in (self.home, self.project, self.output / "tmp"):
            folder.mkdir(parents=True, exist_ok=True)
        log = self.output / "program.log"
        with log.open("a") as output:
            start = output.tell()
            try:
                subprocess.run(
                    list(map(str, command)),
                    cwd=self.project,
                    env=environment,
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    timeout=TIMEOUT_SECONDS,
                    check=True,
                )
            except (OSError, subprocess.SubprocessError) as error:
                raise ConformanceError(f"{error}\nIts output is in {log}") from error
        return log.read_bytes()[start:].decode(errors="replace")


@dataclass(frozen=True, kw_only=True)
class Program(ABC):
    #: Its name on the command line and in the scratch folder.
    name: str
    title: str
    #: Versions by package name. The first is the program's own.
    npm: Mapping[str, str] = field(default_factory=dict)
    pypi: Mapping[str, str] = field(default_factory=dict)
    omissions: Sequence[Omission] = ()
    #: Folders outside the home folder from which it would read this machine's settings.
    system_settings: Sequence[str] = ()

    @abstractmethod
    def run(self, workspace: Workspace) -> None:
        """Do the job against the stand-in, keeping the ledger and the program's output."""

    @abstractmethod
    def compare(self, workspace: Workspace) -> list[Comparison]:
        """Give the kept output to today's code, and compare the result with the ledger."""

"""What a log format declares about a coding agent: its name, its folders and how to resume it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from datasette_plugins.core.files.patterns import matches

_EDITORS = ("Code", "Code - Insiders", "VSCodium", "Cursor", "Windsurf")
_REMOTE_EDITORS = (".vscode-server", ".vscode-server-insiders", ".cursor-server")


@dataclass(frozen=True)
class Machine:
    """The folders of one user, as these environment variables and this `sys.platform` set them."""

    environ: Mapping[str, str]
    platform: str
    #: The variables and patterns that have been looked up, with what they gave.
    asked: dict[str, str | None] = field(default_factory=dict)
    searched: dict[tuple[Path, str], list[Path]] = field(default_factory=dict)

    def variable(self, name: str) -> str:
        return self.asked.setdefault(name, self.environ.get(name)) or ""

    def find(self, folder: Path, pattern: str) -> list[Path]:
        """Return what matches a pattern. With `glob`, a report would miss a new match."""
        return self.searched.setdefault((folder, pattern), matches(folder, pattern))

    @property
    def is_windows(self) -> bool:
        return self.platform == "win32"

    @property
    def home(self) -> Path:
        named = self.variable("USERPROFILE") if self.is_windows else None
        return Path(named or self.variable("HOME") or Path.home())

    def folder(self, variable: str, default: Path) -> Path:
        """Return the path that a variable names, or the default if it is not set."""
        value = self.variable(variable).strip()
        if value == "~" or value.startswith(("~/", "~\\")):
            return self.home / value[2:]
        return Path(value) if value else default

    @property
    def data(self) -> Path:
        """The XDG data folder. The agents that use it do so on macOS and Windows too."""
        return self.folder("XDG_DATA_HOME", self.home / ".local/share")

    @property
    def config(self) -> Path:
        return self.folder("XDG_CONFIG_HOME", self.home / ".config")

    @property
    def application_data(self) -> Path:
        """Where desktop programs keep their state."""
        if self.is_windows:
            return self.folder("APPDATA", self.home / "AppData/Roaming")
        is_mac = self.platform == "darwin"
        return self.home / "Library/Application Support" if is_mac else self.config

    def in_editors(self, pattern: str) -> Iterator[Path]:
        """Yield what matches in the `User` folders of VS Code and the editors made from it."""
        for editor in _EDITORS:
            yield from self.find(self.application_data / editor / "User", pattern)
        for editor in _REMOTE_EDITORS:
            yield from self.find(self.home / editor / "data/User", pattern)


@dataclass(frozen=True)
class Agent:
    #: The value of `sessions.agent`.
    name: str
    #: What people call it.
    title: str
    #: Returns the files and folders that hold its logs and nothing else. They need not exist.
    locations: Callable[[Machine], Iterable[Path]] = lambda machine: ()
    #: Returns the words of the command that resumes a session, given its id.
    resume: Callable[[str], Sequence[str]] = lambda session_id: ()

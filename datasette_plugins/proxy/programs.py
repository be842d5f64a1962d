"""Point a program at the proxy, and find the base URLs that it had. Its files are only read."""

import json
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.lenient import Json, mapping, name, parse_or_none
from datasette_plugins.proxy.upstreams import BUILT_IN, LOOPBACK_HOSTS, Upstream, parse_upstream

#: Each variable's upstream. The variable is set only if there is an upstream of that name.
VARIABLES = {
    "ANTHROPIC_BASE_URL": "anthropic",
    "OPENAI_BASE_URL": "openai",
    "GOOGLE_GEMINI_BASE_URL": "gemini",
    "CODE_ASSIST_ENDPOINT": "code-assist",
    "AZURE_OPENAI_ENDPOINT": "azure",
    "GOOGLE_VERTEX_BASE_URL": "vertex",
    "ANTHROPIC_VERTEX_BASE_URL": "anthropic-vertex",
    "OLLAMA_HOST": "ollama",
}
#: An agent gets only the variables that it reads, since the programs that it runs inherit them.
_AGENT_VARIABLES = {
    "claude": ("ANTHROPIC_BASE_URL", "ANTHROPIC_VERTEX_BASE_URL"),
    "gemini": ("GOOGLE_GEMINI_BASE_URL", "CODE_ASSIST_ENDPOINT", "GOOGLE_VERTEX_BASE_URL"),
}
_AGENT = re.compile(r"(claude|codex|gemini)(-code|-cli)?(\.(exe|cmd|js)|@.+)?")
_GEMINI_LOGINS = ("GOOGLE_GENAI_USE_GCA", "GOOGLE_GENAI_USE_VERTEXAI", "GOOGLE_GEMINI_BASE_URL")
_ASSIGNED = re.compile(r"^[ \t]*(?:export +)?(\w+) *= *\S", re.M)
_LAUNCHERS = ("npx", "bunx", "pnpx")
_CODEX_URL = "openai_base_url"
_CODEX_OVERRIDE = re.compile(r"(--config|-c)=?(.*)", re.S)


@dataclass
class Setup:
    """How to run a program. `command` is empty if there is none."""

    command: list[str]
    upstreams: dict[str, Upstream]
    variables: dict[str, str] = field(default_factory=dict)
    #: What will not be recorded, and why.
    warnings: list[str] = field(default_factory=list)


def set_up(
    command: Sequence[str],
    origin: str,
    given: Mapping[str, Upstream],
    configured: Mapping[str, Upstream],
    environment: Mapping[str, str],
) -> Setup:
    """A `given` upstream wins, then the program's own base URL, then a `configured` one."""
    built_in = {name: parse_upstream(name, url, name) for name, url in BUILT_IN.items()}
    setup = Setup(list(command), {**built_in, **configured, **given})
    if circular := [name for name, to in setup.upstreams.items() if _is_at(to, origin)]:
        raise InvalidInputError(f"the upstream {circular[0]} is this proxy itself, at {origin}")
    pointer = _Pointer(setup, origin, given, environment)
    agent, place = _agent_in(command)
    if agent == "claude":
        pointer.point_claude(place)
    elif agent == "codex":
        pointer.point_codex(place)
    elif agent == "gemini":
        pointer.point_gemini()
    else:
        pointer.set_variables(tuple(VARIABLES), _dotenv_files() if command else {})
    anthropic = setup.upstreams["anthropic"]
    # Claude Code turns it off for any other host, and its prompts then grow by every tool.
    was_on = not anthropic.inherited or anthropic.origin == BUILT_IN["anthropic"]
    if (
        was_on
        and "ANTHROPIC_BASE_URL" in setup.variables
        and "ENABLE_TOOL_SEARCH" not in environment
    ):
        setup.variables["ENABLE_TOOL_SEARCH"] = "true"
    setup.variables |= _no_proxy_variables(environment)
    return setup


def base_url(origin: str, upstream: Upstream) -> str:
    version = "/v1" if upstream.name == "openai" and upstream.lacks_version else ""
    return f"{origin}/{upstream.name}{version}"


@dataclass
class _Pointer:
    setup: Setup
    origin: str
    given: Mapping[str, Upstream]
    environment: Mapping[str, str]

    def point(self, upstream: str, own_url: str | None, source: str) -> str | None:
        """Make a program's own base URL the upstream. Return the one to give it instead."""
        if own_url and upstream not in self.given:
            own = parse_upstream(upstream, own_url, source, inherited=True)
            if not _is_at(own, self.origin):  # As it is when pasted from an earlier run.
                self.setup.upstreams[upstream] = own
        known = self.setup.upstreams.get(upstream)
        return base_url(self.origin, known) if known else None

    def set_variables(self, wanted: Sequence[str], in_files: Mapping[str, Path]) -> None:
        for variable in wanted:
            upstream, own = VARIABLES[variable], self.environment.get(variable)
            if own and variable == "OLLAMA_HOST" and "://" not in own:
                own = f"http://{own}" if re.search(r":\d", own) else f"http://{own}:11434"
            if not own and variable in in_files and upstream not in self.given:
                self._leave(variable, in_files[variable])
            elif url := self.point(upstream, own, variable):
                self.setup.variables[variable] = url

    def point_claude(self, place: int) -> None:
        """The `env` of its settings files wins over the environment, and `--settings` over both."""
        home = self.environment.get("CLAUDE_CONFIG_DIR") or Path.home() / ".claude"
        path, words = Path(home, "settings.json"), self.setup.command
        of_user = _claude_env(path)
        of_project = {
            variable: file
            for file in (Path(".claude/settings.json"), Path(".claude/settings.local.json"))
            if file.absolute() != path.absolute()
            for variable in _claude_env(file)
        }
        has_option = any(word.partition("=")[0] == "--settings" for word in words)
        overrides = {}
        for variable in _AGENT_VARIABLES["claude"]:
            upstream = VARIABLES[variable]
            if variable in of_project and (has_option or upstream not in self.given):
                self._leave(variable, of_project[variable])
            elif variable in of_user and has_option:
                self.setup.warnings.append(
                    f"{path} sets {variable} and the command has --settings, so its calls will "
                    "not be recorded; set it in the environment instead"
                )
            elif variable not in of_user and variable not in of_project:
                self.set_variables([variable], {})
            elif url := self.point(upstream, name(of_user.get(variable)), f"{path}: {variable}"):
                overrides[variable] = self.setup.variables[variable] = url
        if overrides:
            words[place:place] = ["--settings", json.dumps({"env": overrides})]

    def point_codex(self, place: int) -> None:
        """It reads no variable. Its base URL is a key of config.toml, which `-c` overrides."""
        home = self.environment.get("CODEX_HOME") or Path.home() / ".codex"
        path, words = Path(home, "config.toml"), self.setup.command
        overrides, place = _codex_options(words, place)
        values = _toml_values(path)
        if profile := name((values | overrides).get("profile")):
            prefix = f"profiles.{profile}."
            values |= {k.removeprefix(prefix): v for k, v in values.items() if k.startswith(prefix)}
            values |= _toml_values(Path(home, f"{profile}.config.toml"))
        values |= overrides
        provider = name(values.get("model_provider")) or "openai"
        key = _CODEX_URL if provider == "openai" else f"model_providers.{provider}.base_url"
        own = name(values.get(key))
        if own is None and provider != "openai":
            self.setup.warnings.append(
                f"Codex's provider {provider} has no base_url, so its calls will not be recorded"
            )
        else:
            url = self.point("openai", own, f"{path}: {key}")
            words[place:place] = ["-c", f'{key}="{url}"']

    def point_gemini(self) -> None:
        """With no login chosen, it takes a base URL for a gateway's, and refuses its API key."""
        environment = self.environment
        home = Path(environment.get("GEMINI_CLI_HOME") or Path.home())
        in_files = _dotenv_files(".gemini/.env", home=home)
        self.set_variables(_AGENT_VARIABLES["gemini"], in_files)
        names = {name for name, value in environment.items() if value not in ("", "false")}
        names |= in_files.keys()
        has_login = not names.isdisjoint(_GEMINI_LOGINS) or any(
            re.search("selected(Auth)?Type", _text_of(folder / ".gemini" / "settings.json"))
            for folder in (home, Path.cwd())
        )
        if "GEMINI_API_KEY" in names and not has_login:
            self.setup.variables["GEMINI_CLI_AUTH_OVERRIDE"] = "gemini-api-key"

    def _leave(self, variable: str, file: Path) -> None:
        """A project's file may be anyone's, so it never decides where a key is sent."""
        self.setup.warnings.append(
            f"{file} sets {variable}, so those calls will not be recorded; "
            f"to record them, give its value as --upstream {VARIABLES[variable]}=URL"
        )


def _is_at(upstream: Upstream, origin: str) -> bool:
    return upstream.host in LOOPBACK_HOSTS and upstream.port == urlsplit(origin).port


def _agent_in(command: Sequence[str]) -> tuple[str | None, int]:
    """Return the agent that a command runs, and the place of the agent's first argument."""
    for place, word in enumerate(map(os.path.basename, command), 1):
        if found := _AGENT.fullmatch(word):
            return found[1], place
        if word not in _LAUNCHERS and not word.startswith("-"):
            break
    return None, 0


def _text_of(path: Path) -> str:
    """A program reports for itself a settings file that cannot be read."""
    with suppress(OSError):
        return path.read_text("utf-8-sig", "replace") if path.is_file() else ""
    return ""


def _claude_env(path: Path) -> Json:
    return mapping(mapping(parse_or_none(_text_of(path))).get("env"))


def _dotenv_files(*more_files: str, home: Path | None = None) -> dict[str, Path]:
    """Return the file that sets each variable. Ours would win, and send its key elsewhere."""
    folders = [*filter(None, [home]), *reversed(Path.cwd().parents), Path.cwd()]
    paths = (folder / file for folder in folders for file in (".env", ".env.local", *more_files))
    return {variable: path for path in paths for variable in _ASSIGNED.findall(_text_of(path))}


def _codex_options(words: Sequence[str], place: int) -> tuple[dict[str, object], int]:
    """Return the keys that a command overrides, and the place for one more override.

    That is after the last: Codex keeps those of one subcommand only, and the last value of each.
    """
    overrides: dict[str, object] = {}
    for at in range(place, words.index("--") if "--" in words else len(words)):
        word, following = words[at], "".join(words[at + 1 : at + 2])
        if word in ("-p", "--profile") or word.startswith("--profile="):
            overrides["profile"] = word.partition("=")[2] or following
        elif found := _CODEX_OVERRIDE.fullmatch(word):
            key, _, value = (found[2] or following).partition("=")
            overrides[key.strip()] = value.strip().strip("\"'")
            place = at + (1 if found[2] else 2)
    return overrides, place


def _toml_values(path: Path) -> dict[str, object]:
    """Return them by dotted key."""
    with suppress(ValueError):
        return _dotted(tomllib.loads(_text_of(path)))
    return {}


def _dotted(table: Mapping[str, object], prefix: str = "") -> dict[str, object]:
    flat: dict[str, object] = {}
    for key, value in table.items():
        flat |= (
            _dotted(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat


def _no_proxy_variables(environment: Mapping[str, str]) -> dict[str, str]:
    """Some clients would send even a loopback address to the proxy in `HTTP_PROXY`."""
    names = ("http_proxy", "https_proxy", "all_proxy")
    if not any(value for variable, value in environment.items() if variable.lower() in names):
        return {}
    exempt = environment.get("no_proxy") or environment.get("NO_PROXY") or ""
    if exempt == "*" or "127.0.0.1" in exempt.split(","):
        return {}
    return dict.fromkeys(("NO_PROXY", "no_proxy"), f"{exempt},127.0.0.1".lstrip(","))

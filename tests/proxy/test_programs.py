"""How each program is pointed at the proxy, and where its calls then go. Nothing is contacted."""

import json

import pytest

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.proxy.programs import set_up
from datasette_plugins.proxy.upstreams import find_route, parse_upstream

ORIGIN = "http://127.0.0.1:8002"
GATEWAY = "https://gateway.example/llm"


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content if isinstance(content, str) else json.dumps(content))

    return write


def setup_of(command, given=None, configured=None, **environment):
    parsed = [
        {n: parse_upstream(n, u, n) for n, u in (d or {}).items()} for d in (given, configured)
    ]
    return set_up(command.split(), ORIGIN, *parsed, environment)


def reached(setup, url, chatgpt_login=False):
    path = url.removeprefix(ORIGIN)
    upstream, target = find_route(setup.upstreams, path, chatgpt_login=chatgpt_login)
    return upstream.origin + target


def test_any_program_gets_each_sdks_variable():
    setup = setup_of("python app.py")
    assert setup.command == ["python", "app.py"]
    assert setup.variables == {
        "ANTHROPIC_BASE_URL": f"{ORIGIN}/anthropic",
        "OPENAI_BASE_URL": f"{ORIGIN}/openai/v1",
        "GOOGLE_GEMINI_BASE_URL": f"{ORIGIN}/gemini",
        "CODE_ASSIST_ENDPOINT": f"{ORIGIN}/code-assist",
        "ENABLE_TOOL_SEARCH": "true",
    }
    # The second is the Vercel AI SDK's.
    for path in ("/anthropic/v1/messages", "/anthropic/messages"):
        assert reached(setup, path) == "https://api.anthropic.com/v1/messages"


@pytest.mark.parametrize(
    ("variable", "own", "expected"),
    [
        ("OPENAI_BASE_URL", "https://g.example/api/v1/", "https://g.example/api/v1/x?y"),
        ("OPENAI_BASE_URL", "https://g.example", "https://g.example/x?y"),
        ("OPENAI_BASE_URL", f"{ORIGIN}/openai/v1", "https://api.openai.com/v1/x?y"),
        ("ANTHROPIC_BASE_URL", "http://[::1]:4000/a b", "http://[::1]:4000/a%20b/x?y"),
        ("AZURE_OPENAI_ENDPOINT", "https://a.example/", "https://a.example/x?y"),
        ("OLLAMA_HOST", "box.example", "http://box.example:11434/x?y"),
    ],
)
def test_calls_go_where_the_programs_own_base_url_sent_them(variable, own, expected):
    setup = setup_of("app", configured={"anthropic": GATEWAY}, **{variable: own})
    assert reached(setup, f"{setup.variables[variable]}/x?y") == expected


@pytest.mark.parametrize("url", [GATEWAY, f"{GATEWAY}/v1"])
def test_a_given_upstream_wins_and_may_end_in_the_version(url):
    setup = setup_of("app", {"openai": url}, OPENAI_BASE_URL="https://other.example")
    for base in (setup.variables["OPENAI_BASE_URL"], "/openai/v1"):
        assert reached(setup, f"{base}/responses") == f"{GATEWAY}/v1/responses"


@pytest.mark.parametrize(
    ("upstream", "base", "expected"),
    [
        (None, "/openai", "https://api.openai.com/v1"),
        (None, "/openai/v1", "https://api.openai.com/v1"),
        (GATEWAY, "/openai", GATEWAY),
        (GATEWAY, "/openai/v1", f"{GATEWAY}/v1"),
        (f"{GATEWAY}/v1", "/openai", f"{GATEWAY}/v1"),
        (f"{GATEWAY}/v1", "/openai/v1", f"{GATEWAY}/v1"),
        (f"{GATEWAY}/v1beta/openai", "/openai/v1", f"{GATEWAY}/v1beta/openai"),
    ],
)
def test_the_version_may_be_in_the_clients_base_url_the_upstream_or_both(upstream, base, expected):
    given = setup_of("", upstream and {"openai": upstream})
    for setup in (given, setup_of("", OPENAI_BASE_URL=upstream)):
        assert reached(setup, f"{base}/chat/completions") == f"{expected}/chat/completions"


def test_a_gateways_own_version_does_not_replace_anthropics():
    setup = setup_of("app", {"anthropic": f"{GATEWAY}/v1/account"})
    assert reached(setup, "/anthropic/v1/messages") == f"{GATEWAY}/v1/account/v1/messages"


@pytest.mark.parametrize(
    "url",
    ["g.example", "ftp://g.example", "https://u:hunter2@g.example", "http://g:x", "http://g?k"],
)
def test_a_base_url_that_cannot_be_used_is_named_and_not_repeated(url):
    with pytest.raises(InvalidInputError, match=r"^OPENAI_BASE_URL: ") as raised:
        setup_of("app", OPENAI_BASE_URL=url)
    assert url not in str(raised.value)


def test_the_proxy_cannot_be_its_own_upstream():
    with pytest.raises(InvalidInputError, match="the upstream loop is this proxy itself"):
        setup_of("app", {"loop": "http://localhost:8002/loop"})


def test_a_dotenv_files_base_url_is_neither_overridden_nor_trusted(write):
    write("project/.env", f"export OPENAI_BASE_URL={GATEWAY}\n# ANTHROPIC_BASE_URL=x\n")
    setup = setup_of("app")
    assert "OPENAI_BASE_URL" not in setup.variables and "ANTHROPIC_BASE_URL" in setup.variables
    assert "--upstream openai=URL" in setup.warnings[0]
    assert "OPENAI_BASE_URL" in setup_of("app", {"openai": GATEWAY}).variables


def test_the_proxy_is_exempt_from_the_users_own():
    variables = setup_of("app", http_proxy="http://corp.example", NO_PROXY=".corp").variables
    assert variables["no_proxy"] == variables["NO_PROXY"] == ".corp,127.0.0.1"


def test_claude_codes_tool_search_stays_as_it_was():
    assert setup_of("/bin/claude -p").variables == {
        "ANTHROPIC_BASE_URL": f"{ORIGIN}/anthropic",
        "ENABLE_TOOL_SEARCH": "true",
    }
    for environment in ({"ENABLE_TOOL_SEARCH": "false"}, {"ANTHROPIC_BASE_URL": GATEWAY}):
        assert "ENABLE_TOOL_SEARCH" not in setup_of("claude", **environment).variables


def test_claude_codes_settings_are_overridden_by_an_option(write):
    write("home/.claude/settings.json", {"env": {"ANTHROPIC_BASE_URL": GATEWAY}})
    setup = setup_of("claude -p hi", ANTHROPIC_BASE_URL="https://loses.example")
    override = json.dumps({"env": {"ANTHROPIC_BASE_URL": f"{ORIGIN}/anthropic"}})
    assert setup.command == ["claude", "--settings", override, "-p", "hi"]
    assert reached(setup, "/anthropic/v1/messages") == f"{GATEWAY}/v1/messages"
    assert "not be recorded" in setup_of("claude --settings own.json").warnings[0]


def test_a_projects_settings_never_choose_the_upstream(write):
    write("project/.claude/settings.json", {"env": {"ANTHROPIC_BASE_URL": GATEWAY}})
    setup = setup_of("claude")
    assert (setup.command, setup.variables) == (["claude"], {})
    assert "--upstream anthropic=URL" in setup.warnings[0]
    assert setup_of("claude", {"anthropic": GATEWAY}).command[1] == "--settings"


def test_gemini_cli_keeps_the_login_that_it_would_have_had(write):
    name = "GEMINI_CLI_AUTH_OVERRIDE"
    assert setup_of("gemini", GEMINI_API_KEY="k").variables[name] == "gemini-api-key"
    assert name not in setup_of("gemini").variables
    assert name not in setup_of("gemini", GEMINI_API_KEY="k", GOOGLE_GENAI_USE_GCA="true").variables
    write("home/.gemini/settings.json", {"security": {"auth": {"selectedType": "oauth-personal"}}})
    assert name not in setup_of("gemini", GEMINI_API_KEY="k").variables


def test_codex_gets_an_option_and_its_login_decides_between_openais_addresses():
    setup = setup_of("npx -y @openai/codex@latest exec hi", OPENAI_BASE_URL=GATEWAY)
    assert setup.command[3:] == ["-c", f'openai_base_url="{ORIGIN}/openai/v1"', "exec", "hi"]
    assert setup.variables == {}
    path = "/openai/v1/responses"
    assert reached(setup, path) == "https://api.openai.com/v1/responses"
    assert reached(setup, path, True) == "https://chatgpt.com/backend-api/codex/responses"
    assert reached(setup_of("codex", {"openai": GATEWAY}), path, True) == f"{GATEWAY}/v1/responses"


@pytest.mark.parametrize(
    ("options", "key", "own"),
    [
        ("", "openai_base_url", "https://top.example"),
        ("exec -c openai_base_url=https://flag.example", "openai_base_url", "https://flag.example"),
        ("--config=model_provider='corp'", "model_providers.corp.base_url", GATEWAY),
        ("--profile work", "model_providers.corp.base_url", GATEWAY),
    ],
)
def test_codexs_own_base_url_becomes_the_upstream(write, options, key, own):
    write(
        "home/.codex/config.toml",
        f'openai_base_url = "https://top.example"\n[model_providers.corp]\nbase_url = "{GATEWAY}"\n'
        '[profiles.work]\nmodel_provider = "corp"\n',
    )
    setup = setup_of(f"codex {options}")
    assert [word for word in setup.command if "=" in word][-1] == f'{key}="{ORIGIN}/openai"'
    assert reached(setup, "/openai/responses") == f"{own}/responses"

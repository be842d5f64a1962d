"""The weeks in docs/forecasts.md, run as they are printed."""

import json
import re
import shlex
import subprocess
from pathlib import Path
from string import Template

import pytest

from tests.support.polymarket import ended, gamma

DOCS = Path(__file__).parents[3] / "docs"
BLOCKS = re.findall(
    r"```(\w+)\n(.*?)```",
    (DOCS / "forecasts.md").read_text() + (DOCS / "rankings.md").read_text(),
    re.S,
)
CONFIG, LINEUP, REPLY = [text for kind, text in BLOCKS if kind != "sh"]
SUNDAY, LATER, CLAIM, FINALISE, COMPARE = [text for kind, text in BLOCKS if kind == "sh"]


@pytest.fixture
def run(new_arena, polymarket, host, cli, monkeypatch):
    """Write the manual's files, with the stand-ins' addresses. Returns a runner of its scripts."""
    new_arena.path.unlink()
    monkeypatch.chdir(new_arena.path.parent)
    monkeypatch.setenv("OPENROUTER_API_KEY", "dummy")
    config = re.sub(r"https://openrouter\S+", host.url, CONFIG)
    Path("arena.yml").write_text(re.sub(r"https://\S+", polymarket.url, config))
    Path("lineup.yml").write_text(LINEUP)
    Path("reply.json").write_text(REPLY)
    polymarket.show(gamma(501), gamma(502))
    polymarket.midpoints = {"501-0": 0.5, "502-0": 0.5}
    variables = {}

    def run_line(line):
        assigned = re.fullmatch(r"(\w+)=\$\((.*?) \| (.*)\)", line)
        command = assigned[2] if assigned else Template(line).substitute(variables)
        assert command.startswith("datasette tracebook ")
        output = cli(*shlex.split(command)[2:]).output
        if assigned:
            value = subprocess.check_output(assigned[3], shell=True, input=output, text=True)
            variables[assigned[1]] = value.strip()
        return output

    return lambda script: "".join(map(run_line, script.replace("\\\n", "").splitlines()))


def end_the_week(arena, run):
    arena.wait(days=4)
    arena.polymarket.show(ended(501, (1, 0)), ended(502, (0, 1)))
    assert run(LATER).endswith("arena.db: clean\n")
    return [(r["display_name"], r["live_pnl"], r["skill"]) for r in arena.query("standings")]


def test_a_week_of_run_decisions(run, new_arena, host):
    host.replies["mistralai/mistral-large"] = lambda prompt: REPLY
    host.reply = lambda prompt: {"action": "HOLD", "forecasts": {"501": 0.5}}
    assert "likely_cost_usd" in run(SUNDAY)
    assert [request["authorization"] for request in host.requests] == ["Bearer dummy"] * 2
    assert end_the_week(new_arena, run) == [("Mistral", 1000, pytest.approx(0.8)), ("GPT", 0, 0)]
    (pair,) = json.loads(run(f"{COMPARE.strip()} --json"))
    assert (pair["questions"], pair["advantage"]) == (1, pytest.approx(0.25 - 0.09))


def test_a_week_with_ones_own_runner(run, new_arena):
    run(re.sub(r".*run-decisions.*\n", "", SUNDAY))
    assert "mistralai/mistral-large" in run(CLAIM + FINALISE)
    assert end_the_week(new_arena, run) == [("Mistral", 1000, pytest.approx(0.8)), ("GPT", 0, None)]
    (decision,) = new_arena.query("decision_detail")
    assert (decision["prompt_user"], decision["cost_usd"]) == ("This week: ...", 0.043)

"""The week in docs/forecasts.md, run as it is printed."""

import re
import shlex
import subprocess
from pathlib import Path
from string import Template

import pytest

from tests.support.polymarket import ended, gamma

MANUAL = Path(__file__).parents[3] / "docs" / "forecasts.md"


def test_the_week_in_the_manual(new_arena, polymarket, cli, monkeypatch):
    blocks = re.findall(r"```(\w+)\n(.*?)```", MANUAL.read_text(), re.S)
    config, lineup, reply = [text for kind, text in blocks if kind != "sh"]
    *sunday, later = [text for kind, text in blocks if kind == "sh"]
    new_arena.path.unlink()
    monkeypatch.chdir(new_arena.path.parent)
    Path("arena.yml").write_text(re.sub(r"https://\S+", polymarket.url, config))
    Path("lineup.yml").write_text(lineup)
    Path("reply.json").write_text(reply)

    variables = {}

    def run(script):
        for line in script.replace("\\\n", "").splitlines():
            assigned = re.fullmatch(r"(\w+)=\$\((.*?) \| (.*)\)", line)
            command = assigned[2] if assigned else Template(line).substitute(variables)
            assert command.startswith("datasette tracebook ")
            output = cli(*shlex.split(command)[2:]).output
            if assigned:
                value = subprocess.check_output(assigned[3], shell=True, input=output, text=True)
                variables[assigned[1]] = value.strip()
            yield output

    polymarket.show(gamma(501, (0.4, 0.6)))
    printed = "".join(run("".join(sunday)))
    assert "polymarket-501" in printed and "mistralai/mistral-large" in printed
    new_arena.wait(days=4)
    polymarket.show(ended(501, (1, 0)))
    assert "Mistral" in "".join(run(later))

    standings = new_arena.query("standings")
    assert [(row["display_name"], row["live_pnl"], row["cost_usd"]) for row in standings] == [
        ("Mistral", 1000 / 0.4 - 1000, pytest.approx(0.04 + 0.003)),
        ("GPT", 0, pytest.approx(0.1 + 0.003)),
    ]

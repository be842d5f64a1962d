"""A user with a home folder of their own, some agents' logs in it, and `datasette-tracebook`."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import count
from shutil import copyfileobj
from threading import Thread

from click.testing import CliRunner

from datasette_plugins.cli.executable import program

EXECUTABLE = [sys.executable, "-m", "datasette_plugins.cli.executable"]


class User:
    def __init__(self, home, monkeypatch):
        self.home, self.folder = home, home / "tracebook"
        self.claude = home / ".claude" / "projects"
        self._ids = count(1)
        home.mkdir(exist_ok=True)
        for name in list(os.environ):
            if name.startswith("XDG_") or name.endswith(("_HOME", "_DIR")):
                monkeypatch.delenv(name)
        variables = {"HOME": home, "TRACEBOOK_HOME": self.folder, "TZ": "UTC", "COLUMNS": 120}
        for name, value in variables.items():
            monkeypatch.setenv(name, str(value))

    def run(self, *words, exits=0, **options):
        result = CliRunner().invoke(
            program, list(map(str, words)), catch_exceptions=False, **options
        )
        assert result.exit_code == exits, result.output
        return result

    def rows(self, *words):
        return json.loads(self.run(*words, "--json").stdout)

    def configure(self, **databases):
        self.folder.mkdir(exist_ok=True)
        config = {"plugins": {"datasette-tracebook": {"databases": databases}}}
        (self.folder / "datasette.yml").write_text(json.dumps(config))

    def converse(
        self,
        session="s1",
        at=None,
        project="/src/shop",
        model="claude-sonnet-4-5",
        prompt="Fix the basket",
        stop_reason="end_turn",
        folder=None,
    ):
        """Add a prompt and a reply to a transcript. On Sonnet, the reply costs $0.30 + $0.15."""
        number = next(self._ids)
        at = at or datetime.now(UTC).isoformat()
        common = {"sessionId": session, "timestamp": at, "cwd": project}
        reply = {
            "id": f"msg_{number}",
            "role": "assistant",
            "model": model,
            "stop_reason": stop_reason,
            "content": [{"type": "text", "text": f"Reply number {number}"}],
            "usage": {"input_tokens": 100_000, "output_tokens": 10_000},
        }
        asked = {"role": "user", "content": prompt}
        lines = [
            {**common, "type": "user", "uuid": f"u{number}", "message": asked},
            {**common, "type": "assistant", "uuid": f"a{number}", "message": reply},
        ]
        path = (folder or self.claude) / project.replace("/", "-") / f"{session}.jsonl"
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a") as file:
            file.writelines(json.dumps(line) + "\n" for line in lines)
        return path

    @contextmanager
    def opened(self, *options):
        """Run the executable with no command. Yields the process, with the addresses it printed."""
        command = [*EXECUTABLE, "--no-browser", "--port", "0", *options]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                server.said = ""
                while "Ctrl-C" not in server.said:
                    line = server.stdout.readline()
                    assert line, server.said
                    server.said += line
                server.dashboard, server.sign_in = re.findall(r"http://\S+", server.said)
                server.origin = server.dashboard.partition("/-/")[0]
                # Datasette prints its errors there, and would block once the pipe was full.
                Thread(target=copyfileobj, args=(server.stdout, sys.stdout), daemon=True).start()
                yield server
            finally:
                server.send_signal(signal.SIGINT)
                server.wait(60)


def eventually(check, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.05)
    return result

"""Redaction: its speed on ordinary text, and that no text makes it worse than linear."""

import argparse
import json
import time
import timeit
from functools import partial
from pathlib import Path

import datasette

from benchmarks.measuring import median_seconds, report
from datasette_plugins.core.redaction import redact_body

#: Each is repeated, so that a rule which looked to the end of the text would be quadratic.
AWKWARD = (
    *("key-", "sk-a-", "eyJ", "eyJ-", "://a:", "Bearer ", "password", "token=", "token='", "\\"),
    *('token:"', 'token":["', 'secret":"${', "?code=", "Cookie: ", "image/", '"/9j/', "key=\\"),
    *("-----BEGIN PRIVATE KEY-----", "token:a.", "token=aaaaaaaaaaaaaaaaaa!", "hf_", "?key=a"),
    *("?key:a", "secret=", "?code=a", "Bearer a-", 'token": ['),
)
#: These runs are too short for the wall clock.
_BY_CPU = {"timer": time.process_time, "repeat": 3, "number": 1}


def source_code(megabytes: float) -> str:
    """Datasette's own source as JSON strings: real code that speaks of tokens and secrets."""
    files = [path.read_text() for path in sorted(Path(datasette.__file__).parent.rglob("*.py"))]
    return json.dumps(files * max(1, round(megabytes * 1e6 / sum(map(len, files)))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=20)
    text = source_code(parser.parse_args().megabytes)
    seconds = median_seconds(partial(redact_body, text))
    report("redaction of source code", len(text) / 1e6 / seconds, "MB/s")
    report("  against a JSON parse of it", seconds / median_seconds(partial(json.loads, text)), "×")

    def growth(unit: str) -> float:
        small, large = (
            min(timeit.repeat(partial(redact_body, unit * (size // len(unit))), **_BY_CPU))
            for size in (20_000, 200_000)
        )
        return large / small

    # Linear is 10 and quadratic is 100.
    worst = max((growth(unit), unit) for unit in AWKWARD)
    report(f"ten times the text, at worst ({worst[1]!r} repeated)", worst[0], "×", at_most=20)


if __name__ == "__main__":
    main()

"""Redaction: what it catches and damages, its speed, and that its time is linear on any text."""

import argparse
import json
import subprocess
import sys
import sysconfig
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import datasette

from benchmarks import secret_forms
from benchmarks.measuring import report
from datasette_plugins.core.redaction import redact_body, redact_text
from datasette_plugins.wire.demo.har import write_large_har

#: Each is repeated, so that a rule which looked to the end of the text would be quadratic.
AWKWARD = (
    *("key-", "sk-a-", "eyJ", "eyJ-", "://a:", "Bearer ", "password", "token=", "token='", "\\"),
    *('token:"', 'token":["', 'secret":"${', "?code=", "Cookie: ", "image/", '"/9j/', "key=\\"),
    *("-----BEGIN PRIVATE KEY-----", "token:a.", "token=aaaaaaaaaaaaaaaaaa!", "hf_", "?key=a"),
    *("?key:a", "secret=", "?code=a", "Bearer a-", 'token": [', "curl ", "mysql -", "echo a"),
    *(
        "a@b:1",
        "data:\n a",
        "kind: Secret\ndata:\n",
        'kty":{',
        "PASSWORD=(",
        "<secret>",
        "login(a,",
    ),
    *("secret_", "name: secret\nvalue: ", "token:\n- ", "c2st", "Basic ", "token%3D", "secret=`"),
    *("password is ", "${secret:", "MIIEvQIBAAKC", "://a@", "password:f(", "SG.", ":5432:"),
    *("token_", "tokena", "secret.", "identified with a", "hvs.a", "Private-Lines: 1\na", "a:b@"),
)
#: Run by each version's Python. It prints the processor seconds for the texts in a JSON file.
_TIMER = """
import json, sys, time, timeit
from datasette_plugins.core.redaction import redact_body
texts = json.load(open(sys.argv[1]))
work = lambda: list(map(redact_body, texts))
print(min(timeit.repeat(work, timer=time.process_time, repeat=5, number=1)))
"""


def source_code(megabytes: float) -> list[str]:
    """Datasette's own source as JSON strings: real code that speaks of tokens and secrets."""
    files = [path.read_text() for path in sorted(Path(datasette.__file__).parent.rglob("*.py"))]
    return [json.dumps(files * max(1, round(megabytes * 1e6 / sum(map(len, files)))))]


def model_calls(megabytes: float, folder: Path) -> list[str]:
    write_large_har(folder / "calls.har", megabytes, 1)
    entries = json.loads((folder / "calls.har").read_bytes())["log"]["entries"]
    bodies = ((entry["request"]["postData"], entry["response"]["content"]) for entry in entries)
    return [body.get("text", "") for pair in bodies for body in pair]


def report_accuracy() -> None:
    forms = [form for seed in range(20) for form in secret_forms.forms(seed)]
    caught = sum(not form.leaks(redact_text(form.text)) for form in forms)
    name = f"caught, of {len(forms) // 20} secret forms with 20 values each"
    report(name, 100 * caught / len(forms), "%", at_least=95)
    lines = secret_forms.lines("harmless")
    damaged = sum(redact_text(line) != line for line in lines)
    report(f"changed, of {len(lines)} harmless lines", 100 * damaged / len(lines), "%", at_most=2)
    total = changed = 0
    library = Path(sysconfig.get_path("stdlib"))
    for path in [*library.glob("*.py"), *Path(datasette.__file__).parent.rglob("*.py")]:
        text = path.read_text(errors="replace")
        kept = set(redact_text(text).splitlines())
        total += text.count("\n")
        changed += sum(line not in kept for line in text.splitlines())
    report(f"changed, of {total:,} lines of Python and Datasette", changed, "lines")


def report_speed(megabytes: float, other: Path | None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)

        def seconds(python: object) -> float:
            # In this folder, the other Python finds no checkout ahead of its installed version.
            flags = [] if python == sys.executable else ["-I"]
            command = [str(python), *flags, "-c", _TIMER, "texts.json"]
            return float(subprocess.check_output(command, cwd=folder))

        inputs = {"source code": source_code(megabytes), "calls": model_calls(megabytes, folder)}
        for name, texts in inputs.items():
            (folder / "texts.json").write_text(json.dumps(texts))
            ours = seconds(sys.executable)
            report(f"redaction of {name}", sum(map(len, texts)) / 1e6 / ours, "MB/s")
            if other:
                report("  its time", ours / seconds(other.absolute()), "× the other", at_most=1.1)


def report_growth(size: int) -> None:
    def seconds(text: str) -> float:
        work = partial(redact_body, text)
        return min(timeit.repeat(work, timer=time.process_time, repeat=2, number=1))

    def growth(unit: str) -> float:
        return seconds(unit * (10 * size // len(unit))) / seconds(unit * (size // len(unit)))

    # Linear is 10 and quadratic is 100.
    worst = max((growth(unit), unit) for unit in AWKWARD)
    report(f"ten times the text, at worst ({worst[1]!r} repeated)", worst[0], "×", at_most=20)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=20)
    parser.add_argument("--against", type=Path, help="the Python of another version's environment")
    options = parser.parse_args()
    report_accuracy()
    report_speed(options.megabytes, options.against)
    report_growth(int(options.megabytes * 1000))


if __name__ == "__main__":
    main()

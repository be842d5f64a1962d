"""Import a large HAR file into `traffic` or `prompts`, against a bare JSON parse of it."""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import TRACEBOOK, report, run_command
from datasette_plugins.wire.demo.har import write_large_har

PARSE = "import json, sys; json.load(open(sys.argv[1], encoding='utf-8'))"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=200)
    parser.add_argument(
        "--bulk", type=int, default=25, help="size of tools' output; 1 gives many small calls"
    )
    parser.add_argument("--schema", choices=("traffic", "prompts"), default="traffic")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        har = Path(folder) / "large.har"
        calls = write_large_har(har, options.megabytes, options.bulk)
        command = [*TRACEBOOK, "import", Path(folder) / "a.db", har, "--schema", options.schema]
        parse = run_command([sys.executable, "-c", PARSE, har])
        first, again = run_command(command), run_command(command)
    report(f"bare parse of {options.megabytes:g} MB, {calls:,} calls", parse.seconds, "s")
    report(
        "import", first.seconds / parse.seconds, "× parse", at_most=7 if options.bulk == 1 else 6
    )
    report("import, peak memory", first.peak_mb, "MB", at_most=300)
    report("import again", again.seconds / parse.seconds, "× parse")


if __name__ == "__main__":
    main()

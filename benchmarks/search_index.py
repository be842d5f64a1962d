"""What the options of the search index cost, against those that we use.

    python -m benchmarks.search_index [--megabytes 30]

Made-up transcript text is indexed in 30 batches, as an import of 500 MB of logs is. The indexes
take turns at each batch, so all meet the same noise.
"""

import argparse
import sqlite3
from random import Random
from time import process_time

from benchmarks.agents_corpus import MB, MadeUpText
from benchmarks.measuring import report

BATCHES, MEAN_CHARACTERS = 30, 480
#: Each index's options, and the number of segments at which it merges.
INDEXES = {
    "ours": ("", 32),
    "merging at 16 segments": ("", 16),
    "with the Porter stemmer": (", tokenize = 'porter unicode61'", 32),
    "without positions, which phrases need": (", detail = none", 32),
    "without lengths, which ranking needs": (", columnsize = 0", 32),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=30, help="of text")
    rows = round(parser.parse_args().megabytes * MB / MEAN_CHARACTERS / BATCHES)
    text, conn = MadeUpText(Random(1)), sqlite3.connect(":memory:", isolation_level=None)
    conn.execute("create table texts (text)")
    for n, (options, segments) in enumerate(INDEXES.values()):
        conn.execute(f"create virtual table i{n} using fts5 (text, content = texts{options})")
        settings = {"hashsize": 8 * 2**20, "automerge": segments, "crisismerge": 64}
        conn.executemany(f"insert into i{n} (i{n}, rank) values (?, ?)", settings.items())
    seconds = dict.fromkeys(INDEXES, 0.0)
    for batch in range(BATCHES):
        texts = ((text.take(MEAN_CHARACTERS),) for _ in range(rows))
        conn.executemany("insert into texts values (?)", texts)
        for n, name in enumerate(INDEXES):
            start = process_time()
            conn.execute(
                f"insert into i{n} (rowid, text) select rowid, text from texts where rowid > ?",
                (batch * rows,),
            )
            seconds[name] += process_time() - start
    ours = seconds.pop("ours")
    report("our index", ours, "s")
    for name, spent in seconds.items():
        report(name, spent / ours, "× ours")


if __name__ == "__main__":
    main()

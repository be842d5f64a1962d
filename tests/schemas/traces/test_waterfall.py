import subprocess
import sys

import pytest

from benchmarks import growth
from datasette_plugins.core.queries import Catalogue
from tests.support import databases, spans


def trace(folder, name, *listed):
    path = databases.new(folder / f"{name}.db", "traces")
    databases.load(path, spans.write(folder / f"{name}.json", *listed))
    return path


def test_spans_are_in_tree_order_then_those_in_no_tree(tmp_path):
    path = trace(
        tmp_path,
        "tree",
        *(spans.span(1), spans.span(2, 1, start=5), spans.span(3, 1, start=1)),
        *(spans.chat(4, 3, start=9), spans.span(5, 99, start=2)),
        *(spans.span(6, 7, start=1), spans.span(7, 6, start=0)),
    )
    rows = databases.query(path, "trace_waterfall")
    shown = [(int(row["observation_id"][-2:]), row["depth"], row["offset_ms"]) for row in rows]
    assert shown == [
        *((1, 0, 0), (3, 1, 1000), (4, 2, 9000), (2, 1, 5000)),
        *((5, 0, 2000), (7, 0, 0), (6, 0, 1000)),
    ]
    assert [row["position"] for row in rows] == [1, 2, 3, 4, 5, 6, 7]
    assert [row["total_tokens"] for row in rows] == [None, None, 120, None, None, None, None]
    assert databases.query(path, "trace_waterfall", limit=3) == rows[:3]


@pytest.mark.parametrize("parent_of", [lambda n: 1, lambda n: n - 1], ids=["wide", "deep"])
def test_the_work_is_in_step_with_the_spans(tmp_path, parent_of):
    steps = []
    for count in (100, 1000):
        chats = (spans.chat(n, parent_of(n), start=n) for n in range(2, count + 1))
        db = databases.book(trace(tmp_path, count, spans.span(1), *chats))
        with db.reading() as conn:
            steps.append(growth.measure(conn, Catalogue(db.schema, conn)["trace_waterfall"]).steps)
    assert steps[1] < 12 * steps[0]


def test_the_tree_of_a_very_deep_trace_is_freed_without_a_crash():
    script = """
from datasette_plugins.schemas.traces.derived.call_tree import Node
row, node = [None] * Node.__struct_fields__.index("parent"), None
for _ in range(300_000):
    node = Node(*row, parent=node)
del node
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0

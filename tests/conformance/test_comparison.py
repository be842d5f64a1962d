"""A comparison with the ledger fails for every way in which a figure can be wrong."""

import pytest

from conformance.agents.script import FAILING_COMMAND, NOTES, PROMPTS, AgentScript
from conformance.comparison import Comparison, Omission
from conformance.standin.ledger import Call, Input, Reply, Request, Tokens, ToolCall


def call(task, *tokens):
    return Call(task, "chat", Request("gpt-5", False, [], []), Reply(task), Tokens(*tokens), 0)


def row(uncached, read, output, cost):
    return {
        "model": "gpt-5",
        "input_tokens": uncached,
        "cache_write_tokens": None,
        "cache_read_tokens": read,
        "output_tokens": output,
        "cost_usd": cost,
    }


LEDGER = [call("side", 1000, 0, 0, 100), call("first", 2000, 0, 8000, 200)]
SIDE, FIRST = row(1000, 0, 100, 0.00225), row(2000, 8000, 200, 0.0055)
NO_TITLES = Omission("No titles.", lambda call: call.reply.task == "side")


def differences(rows, omissions=()):
    comparison = Comparison("run")
    comparison.match_calls(comparison.without_omissions(LEDGER, omissions), rows)
    return [difference.partition(":")[0] for difference in comparison.differences]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([FIRST, SIDE], []),
        ([SIDE], ["missing call (first)"]),
        ([SIDE, FIRST, FIRST], ["extra call"]),
        ([SIDE, row(10000, None, 200, 0.0055)], ["missing call (first)", "extra call"]),
        ([SIDE, FIRST | {"cost_usd": 0.0056}], ["cost of call 2 (first)"]),
        ([SIDE, FIRST | {"cost_usd": None}], ["cost of call 2 (first)"]),
        ([SIDE | {"model": "gpt-4o"}, FIRST], ["model of call 1 (side)"]),
    ],
)
def test_each_kind_of_error_is_a_difference(rows, expected):
    assert differences(rows) == expected


def test_an_omission_must_be_true_and_covers_nothing_else():
    assert differences([FIRST], [NO_TITLES]) == []
    assert differences([SIDE, FIRST], [NO_TITLES]) == ["extra call"]
    assert differences([], [NO_TITLES]) == ["missing call (first)"]


def first_task(*results):
    """The script, and the ledger of an agent whose tools gave these results."""
    script = AgentScript(lambda command: ToolCall("sh", {"run": command}), None)
    inputs = [Input("text", PROMPTS["first"]), *(Input("result", text) for text in results)]
    requests = [Request("gpt-5", True, ["sh"], inputs[: end + 1]) for end in range(len(inputs))]
    return script, [Call("", "chat", one, script(one), Tokens(1, 0, 0, 1), 0) for one in requests]


def test_the_script_follows_the_history():
    script, ledger = first_task(NOTES, "cat: missing.txt: No such file or directory")
    assert ledger[1].reply.tool_call == ToolCall("sh", {"run": FAILING_COMMAND}, fails=True)
    assert script.deviations(ledger, ["first"]) == []
    assert script(Request("gpt-5", False, [], ledger[0].request.inputs)).task == "side"


def test_a_job_that_was_not_done_is_not_compared():
    script, ledger = first_task("Permission denied", "Permission denied")
    assert script.deviations(ledger, ["first", "resumed"]) == [
        "`cat notes.txt` gave 'Permission denied'",
        "the resumed task was not finished",
    ]

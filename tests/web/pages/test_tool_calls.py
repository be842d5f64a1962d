"""Each agent's way of asking for an edit, a command or a to-do list, and what is made of it."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from datasette_plugins.web.pages.readable.messages import messages_in
from datasette_plugins.web.pages.readable.terminal import Terminal
from datasette_plugins.web.pages.readable.tool_calls import Text, tool_use

OLD, NEW = "one\ntwo\n", "one\n2\n"
PATCH = "*** Begin Patch\n*** Update File: a.py\n@@\n one\n-two\n+2\n*** End Patch"


def blocks(arguments, result=None):
    return tool_use(json.dumps(arguments), result).blocks


EDITS = {
    "Claude Code": {"file_path": "a.py", "old_string": OLD, "new_string": NEW},
    "MultiEdit": {"file_path": "a.py", "edits": [{"old_string": OLD, "new_string": NEW}]},
    "OpenCode": {"filePath": "a.py", "oldString": OLD, "newString": NEW},
    "OpenCode patch": {"patchText": PATCH},
    "Amp": {"path": "a.py", "old_str": OLD, "new_str": NEW},
    "pi": {"path": "a.py", "edits": [{"oldText": OLD, "newText": NEW}]},
    "Kimi": {"path": "a.py", "edit": {"old": OLD, "new": NEW}},
    "Goose": {"path": "a.py", "before": OLD, "after": NEW},
    "VS Code": {"replacements": [{"filePath": "a.py", "oldString": OLD, "newString": NEW}]},
    "Codex": {"input": PATCH},
    "Codex, bare": PATCH,
    "Codex, in a shell": {"command": ["bash", "-lc", f"apply_patch <<'EOF'\n{PATCH}\nEOF\n"]},
    "Codex, as words": {"command": ["apply_patch", PATCH]},
    "Cline": {"path": "a.py", "diff": f"------- SEARCH\n{OLD}=======\n{NEW}+++++++ REPLACE"},
    "Roo Code": {
        "path": "a.py",
        "diff": f"<<<<<<< SEARCH\n:start_line:1\n-------\n{OLD}=======\n{NEW}>>>>>>> REPLACE",
    },
}


@pytest.mark.parametrize("agent", EDITS)
def test_an_edit_is_a_diff(agent):
    (diff,) = blocks(EDITS[agent])
    assert (diff.path, diff.lines) == ("a.py", [" one", "-two", "+2"])


def test_a_patch_has_a_diff_for_each_file():
    patch = "*** Begin Patch\n*** Add File: n\n+it's\n*** Delete File: o\n*** End Patch"
    for arguments in ({"input": patch}, {"command": ["apply_patch", patch]}):
        assert [(d.path, d.note, d.lines) for d in blocks(arguments)] == [
            ("n", "new", ["+it's"]),
            ("o", "deleted", []),
        ]
    unified = "--- a/x\n+++ b/x\n@@ -1 +1 @@\n-a\n+b\n--- a/y\n+++ /dev/null\n@@ -1 +0,0 @@\n-c\n"
    use = tool_use(json.dumps({"patch": unified}))
    assert (use.summary, use.count("+"), use.count("-")) == ("x, y", 1, 2)


def test_a_new_file_is_all_added_and_no_argument_is_lost():
    diff, others, output = blocks({"path": "a", "contents": "x\ny\n", "mode": 644}, "Done")
    assert diff.lines == ["+x", "+y"]
    assert (others, output) == (Text("Other arguments", "mode: 644"), Text("Output", "Done"))


@pytest.mark.parametrize(
    ("arguments", "stored", "code"),
    [
        ({"command": "ls 'a b'"}, "\x1b[31m10%\rfile\x1b[0m\r\n", None),
        ({"commands": ["ls 'a b'"]}, "file", None),
        ({"command": ["ls", "a b"]}, '{"output":"file\\n","metadata":{"exit_code":2}}', 2),
        (
            {"command": ["/bin/zsh", "-lc", "ls 'a b'"]},
            "Exit code: 1\nWall time: 1\nOutput:\nfile",
            1,
        ),
        ({"cmd": "ls 'a b'"}, "Chunk ID: f\nProcess exited with code 0\nOutput:\nfile\n", 0),
        (
            {"command": "ls 'a b'"},
            "Command: ls\nDirectory: (root)\nOutput: file\nError: (none)\nExit Code: 3\nSignal: 0",
            3,
        ),
    ],
)
def test_a_command_is_shown_with_what_it_printed(arguments, stored, code):
    assert blocks(arguments, stored) == [Terminal(["ls 'a b'"], "file", code)]


def test_what_only_looks_like_an_edit_or_a_command_stays_as_it_is():
    around = f"rm -r src; apply_patch <<'EOF'\n{PATCH}\nEOF"
    assert blocks({"command": around}) == [Terminal([around])]
    assert blocks({"command": "cat r.json"}, '{"output": "a"}')[0].output == '{"output": "a"}'
    assert blocks({"before": "May", "after": "June"}) == [Text("Input", "before: May\nafter: June")]
    assert blocks({"command": "view", "path": "a"}) == [Text("Input", "command: view\npath: a")]
    assert blocks({"plan": "First\n- [ ] b"}) == [Text("Input", "plan:\n  First\n  - [ ] b")]
    assert tool_use('{"cut sho').blocks == [Text("Input", '{"cut sho')]


def test_a_long_path_keeps_its_end_in_the_summary():
    assert tool_use('{"path": "/home/me/src/shop/cart.py", "in": "/a/b"}').summary == (
        "…/shop/cart.py · /a/b"
    )


def listed(key, *statuses):
    return [{key: text, "status": status} for text, status in zip("abc", statuses, strict=True)]


@pytest.mark.parametrize(
    "arguments",
    [
        {"todos": listed("content", "completed", "in_progress", "pending")},
        {"plan": listed("step", "completed", "in_progress", "pending")},
        {"todos": listed("description", "completed", "in_progress", "pending")},
        {"todoList": listed("title", "completed", "in-progress", "not-started")},
        {"todos": json.dumps(listed("title", "Done", "In Progress", "Pending"))},
        {"todos": "1. [completed] a\n2. [in_progress] b\n3. [pending] c"},
        {"todos": "- [x] a\n- [-] b\n- [ ] c\n"},
    ],
)
def test_a_to_do_list_is_a_list(arguments):
    (todos,) = blocks(arguments)
    assert todos.items == [("a", "done"), ("b", "in progress"), ("c", "pending")]
    assert todos.summary == "1 of 3 done · b"


def test_claude_codes_task_tools_are_lists_too():
    assert blocks({"subject": "a", "activeForm": "Doing a"})[0].items == [("a", "pending")]
    (todos,) = blocks({}, "#1 [completed] a\n#2 [pending] b")
    assert todos.items == [("a", "done"), ("b", "pending")]


KEYS = """path command commands old_string new_string edits patch content todos status role type
parts messages system function tool_calls input output data config thought exit_code summary"""
WORDS = ["user", "tool", "text", "function", "tool_result", "reasoning", PATCH, "[{}]", "", "[x] a"]
ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers(0, 3) | st.sampled_from(WORDS),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(KEYS.split()), inner, max_size=5)
    ),
)


@given(st.lists(ANY_JSON, min_size=10, max_size=10))
def test_any_json_can_be_shown(values):
    for stored in map(json.dumps, values):
        assert tool_use(stored, stored).blocks
        assert all(isinstance(p.text, str) for m in messages_in(stored) for p in m.parts)

import pytest
from hypothesis import given
from hypothesis import strategies as st

from datasette_plugins.schemas.prompts.importers.components import components_of, estimate_tokens
from datasette_plugins.schemas.prompts.importers.spans import spans_of
from datasette_plugins.wire.exchange import Message, Part, Prompt


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Use `ls` and ```x``` here.", [("text", None, "Use `ls` and ```x``` here.")]),
        ("```SQL title=a\nselect 1\n```", [("code_block", "sql", "select 1")]),
        ("````md\n```py\nx\n```\n````\n", [("code_block", "md", "```py\nx\n```")]),
        ("~~~\n```\n~~~", [("code_block", None, "```")]),
        ("1. Run\n   ```sh\n   ls", [("text", None, "1. Run\n"), ("code_block", "sh", "   ls")]),
        ("```c\r\nx\r\n```\r\nDone", [("code_block", "c", "x\r"), ("text", None, "Done")]),
    ],
)
def test_fenced_code_becomes_a_span_with_its_language(text, expected):
    spans = spans_of([Part("text", text)])
    assert [(span.type, span.language, span.content) for span in spans] == expected


def test_code_is_found_across_the_parts_that_citations_make():
    parts = [Part("thinking", "Hm"), Part("text", "```py\nx ="), Part("text", " 1\n```\n```rust\n")]
    assert [(span.type, span.content, span.is_executable) for span in spans_of(parts)] == [
        ("thinking", "Hm", None),
        ("code_block", "x = 1", True),
        ("code_block", "", False),
    ]


PIECES = st.lists(st.sampled_from(["```", "~~~", "\n", " ", "é", "py"])).map("".join)


@given(st.lists(st.builds(Part, st.sampled_from(["text", "thinking"]), PIECES)))
def test_each_span_is_found_at_its_position_and_after_the_one_before(parts):
    whole, end = "".join(part.text for part in parts), 0
    for span in spans_of(parts):
        assert span.start >= end
        end = span.start + len(span.content)
        assert whole[span.start : end] == span.content


@pytest.mark.parametrize(
    ("roles", "sources"),
    [
        ("system user", "system_instruction user_input"),
        ("user assistant tool tool", "conversation_history " * 2 + "user_input " * 2),
        ("user assistant", "user_input user_input"),
        ("user assistant system user", "conversation_history " * 2 + "user_input " * 2),
    ],
)
def test_messages_are_new_from_the_models_last_answer_on(roles, sources):
    prompt = Prompt(messages=[Message(role, [Part("text", "x")]) for role in roles.split()])
    assert [component.source for component in components_of(prompt)] == sources.split()


def test_estimates_allow_for_other_scripts_and_leave_media_unknown():
    assert [estimate_tokens(text) for text in ("", "tide", "tides", "潮汐潮汐")] == [0, 1, 2, 3]
    (picture,) = components_of(Prompt(messages=[Message("user", [Part("media", "image/png")])]))
    assert picture.tokens is None

"""What typed text finds, and the passage that is shown."""

import pytest

from datasette_plugins.core.database.search import search_matches, search_snippet, search_stem
from datasette_plugins.core.values.word_forms import forms_of

FAMILIES = [
    "merge merges merged merging",
    "conflict conflicts conflicting",
    "run runs running",
    "commit commits committed committing",
    "retry retries retried retrying",
    "deploy deploys deployed deploying",
    "fix fixes fixed fixing",
    "warn warning warnings",
    "configure configured configuring configuration configurations",
    "authenticate authenticated authentication",
    "dependency dependencies",
    "use uses used using",
]


@pytest.mark.parametrize("family", FAMILIES)
def test_each_form_of_a_word_finds_the_others(family):
    for word in family.split():
        assert set(family.split()) <= set(forms_of(word)), word
        assert all(search_stem(word) in form for form in forms_of(word))


@pytest.mark.parametrize(
    ("word", "other"), [("the", "thing"), ("one", "on"), ("fix", "fixture"), ("bed", "bing")]
)
def test_another_word_is_not_a_form(word, other):
    assert other not in forms_of(word)


@pytest.mark.parametrize(
    ("text", "typed", "snippet"),
    [
        ("Merging the CAFÉ's «menu»", "merge cafe", '«Merging» the «CAFÉ»\'s "menu"'),
        ('{"a": "one\\ntwo", "b": [{"c": "fixes"}]}', "fix", "one two «fixes»"),
        ("a fix, a prefix, a fixture", "fix", "a «fix», a prefix, a fixture"),
        ("a fix, a prefix, a fixture", "fix*", "a «fix», a prefix, a «fixture»"),
        (
            "merged conflict; merge, conflict",
            '"merge conflict"',
            "merged conflict; «merge, conflict»",
        ),
        ("版本需求说明", "需求", "版本«需求»说明"),
        (b"bad \xff byte", "byte", "bad \ufffd «byte»"),
        ("nothing typed", "", "nothing typed"),
    ],
)
def test_a_snippet_is_plain_text_with_its_matches_marked(text, typed, snippet):
    assert search_snippet(text, typed) == snippet
    assert search_matches(text, typed) == bool(typed)
    assert not search_matches(text, f"{typed} absent")


def test_a_long_text_is_cut_where_the_most_words_are():
    text = "status " + "word " * 200 + "status code 403 " + "word " * 200
    snippet = search_snippet(text, "status code 403")
    assert snippet.startswith("…word ") and snippet.endswith(" word…") and len(snippet) < 220
    assert "«status» «code» «403»" in snippet

"""How values are spelled, and how stored text becomes HTML."""

from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from datasette_plugins.core.values.display import Unit, dollars, format_value
from datasette_plugins.web.pages import markup
from datasette_plugins.web.pages.readable.escaping import contained


@pytest.mark.parametrize(
    ("value", "unit", "spelled"),
    [
        (None, "usd", "–"),
        (0, "usd", "$0.00"),
        (0.00001, "usd", "<$0.0001"),
        (0.0042, "usd", "$0.0042"),
        (12.345678, "usd", "$12.35"),
        (1234.5678, "usd", "$1,235"),
        (3, "gain_usd", "+$3.00"),
        (-3, "gain_usd", "−$3.00"),
        (999.6, "ms", "1.0 s"),
        (59_960, "ms", "1 min 0 s"),
        (7_500_000, "ms", "2 h 5 min"),
        (9_999, "tokens", "9,999"),
        (999_960, "tokens", "1.0M"),
        (0.783, "rate", "78.3%"),
        (-1.24, "gain_percent", "−1.2%"),
        (1772359205000, "time", "1 Mar 2026, 10:00"),
        ("2026-03-01T23:30:00-05:00", "time", "2 Mar 2026, 04:30"),
        ("soon", "time", "soon"),
        ("free", "usd", "free"),
    ],
)
def test_values_are_spelled_in_their_unit(value, unit, spelled):
    assert format_value(value, unit) == spelled


def test_a_column_of_amounts_lines_up_and_never_rounds_to_nothing():
    assert [dollars(n, largest=4.5) for n in (4.5, 0.034, 0.001)] == ["$4.50", "$0.03", "<$0.01"]


@given(st.one_of(st.integers(-(2**63), 2**63), st.floats(), st.text(min_size=1), st.binary()))
def test_anything_that_sqlite_can_hold_is_spelled(value):
    assert all(format_value(value, unit) for unit in get_args(Unit))


@pytest.mark.parametrize(
    ("text", "html"),
    [
        ("**a** `<b>`", "<strong>a</strong> <code>&lt;b&gt;</code>"),
        ("<img src=x>", "&lt;img src=x&gt;"),
        ("![a](https://e.example/i.png)", '!<a href="https://e.example/i.png">a</a>'),
        ("[a](javascript:go())", "[a](javascript:go())"),
        ("[a](data:image/png;base64,AA)", "[a](data:image/png;base64,AA)"),
        ("[a](/-/logout)", "[a](/-/logout)"),
    ],
)
def test_markdown_makes_no_image_raw_tag_or_unsafe_link(text, html):
    assert markup.markdown(text) == f"<p>{html}</p>\n"


@settings(max_examples=300)
@given(st.text("ab \n\t#-=>1.\"'!()"))
def test_the_short_cut_for_plain_text_agrees_with_the_parser(text):
    expected = markup._parsed(text).replace("&quot;", "&#34;").replace("'", "&#39;")
    assert str(markup.markdown(text)).replace("&quot;", "&#34;").replace("'", "&#39;") == expected


@pytest.mark.parametrize(
    "text",
    [
        "`code on\ntwo lines` <img src=x> `more`",
        "`code on\ntwo lines` ![a](http://e.example/a) `more`",
        "| a | b |\n| - | - |\n| `a | <img src=x> ` |",
        "[a](`) <img src=x> `",
        "[a](javascript:go())",
    ],
)
def test_a_download_gives_as_code_what_escaping_would_miss(text):
    html = MarkdownIt("js-default", {"html": True}).render(contained(text))
    assert html.startswith('<pre><code class="language-text">')
    assert "<img" not in html


def test_a_download_leaves_plain_markdown_as_it_is():
    text = "See [a](src/a.py) and `List<int>`.\n\n```html\n<img src=x>\n```"
    assert contained(text) == text


def test_a_long_text_says_how_much_is_left_out():
    assert "5 more characters" in markup.verbatim("x" * 15, shown=10)


def test_search_words_are_marked_and_all_else_is_escaped():
    assert markup.highlighted("<a> «b»", "b") == "&lt;a&gt; <mark>b</mark>"
    assert markup.highlighted("<Amp> &", "amp") == "&lt;<mark>Amp</mark>&gt; &amp;"

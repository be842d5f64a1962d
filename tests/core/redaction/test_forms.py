"""The tables of secret forms and harmless lines, and whole files with each."""

import json

import pytest

from benchmarks.secret_forms import forms, lines, wrapped
from datasette_plugins.core.redaction import redact_body, redact_headers, redact_text
from tests.support import databases


def unwrapped(text, depth):
    for _ in range(depth):
        document = json.loads(text)
        assert (document["before"], document["after"]) == ("a", ["b"])
        text = document["inner"]
    return text


@pytest.mark.parametrize("depth", range(4))
def test_the_secret_forms_are_caught_at_any_depth_of_json(depth):
    tried, missed = forms(seed=depth), []
    for form in tried:
        once = redact_text(wrapped(form.text, depth))
        assert redact_text(once) == once
        if form.leaks(unwrapped(once, depth)):
            missed.append(form.text)
    assert len(tried) >= 200
    assert len(missed) <= 0.02 * len(tried), missed


def test_a_form_that_is_left_as_it_is_counts_as_a_leak():
    assert all(form.leaks(form.text) for form in forms(seed=0))


@pytest.mark.parametrize("depth", range(3))
def test_the_harmless_lines_are_left_alone(depth):
    texts = [wrapped(line, depth) for line in lines("harmless")]
    assert len(texts) >= 200
    assert [redact_text(text) for text in texts] == texts


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("DB_PASSWORD=Xk9&a;b(c\nPORT=1", "DB_PASSWORD=*\nPORT=1"),
        ("DB_PASSWORD=[REDACTED]&TheRest7", "DB_PASSWORD=*"),
        ("Uid=sa;Pwd=Xk9aa7;Connect Timeout=3", "Uid=sa;Pwd=*;Connect Timeout=3"),
        ("curl -u me:Xk9aa7 https://h.example", "curl -u me:* https://h.example"),
        ("mysql -u root -pXk9aa7 shop", "mysql -u root -p* shop"),
        ("postgres://app:Xk9#a/7@db:5432/x", "postgres://app:*@db:5432/x"),
        ("<password>Xk9aa7</password>", "<password>*</password>"),
        ('getenv("API_KEY", "Xk9aa7")', 'getenv("API_KEY", "*")'),
        ("${DB_PASSWORD:-Xk9aa7}", "${DB_PASSWORD:-*}"),
        ("(my password is Xk9aa7b).", "(my password is *)."),
    ],
)
def test_what_stands_around_a_secret_stays(text, expected):
    assert redact_text(text) == expected.replace("*", "[REDACTED]")


def test_the_key_headers_of_gateways_are_removed():
    names = ("x-bf-vk", "x-api-key-eastus", "x-api-key-id")
    assert [value for _, value in redact_headers((name, "a") for name in names)] == [
        "[REDACTED]",
        "[REDACTED]",
        "a",
    ]


def test_a_chain_of_assignments_is_settled_at_once():
    once = redact_body("secret=" * 300)
    assert redact_body(once) == once


def test_everyday_secrets_are_not_stored(cli, shared_faults, tmp_path):
    cli("import", tmp_path / "a.db", shared_faults / "reliability/secrets.jsonl")
    stored = [text for (text,) in databases.sql(tmp_path / "a.db", "select content from messages")]
    assert len(stored) == 31
    assert [text for text in stored if "madeup" in text.lower()] == []


def test_ordinary_code_is_stored_as_it_was(cli, shared_faults, tmp_path):
    log = shared_faults / "reliability/ordinary-code.jsonl"
    cli("import", tmp_path / "a.db", log)
    written = [json.loads(line)["message"]["content"] for line in log.read_text().splitlines()]
    stored = databases.sql(tmp_path / "a.db", "select content from messages")
    assert sorted(text for (text,) in stored) == sorted(written)


@pytest.mark.parametrize("schema", ["traffic", "prompts"])
def test_a_name_with_a_suffix_is_a_secrets_name(schema, cli, shared_faults, tmp_path):
    cli("import", tmp_path / "a.db", shared_faults / "recordings/secrets.har", "--schema", schema)
    stored = str(databases.contents(tmp_path / "a.db"))
    assert "AZURE_OPENAI_API_KEY_EASTUS" in stored
    assert "MadeUp" not in stored

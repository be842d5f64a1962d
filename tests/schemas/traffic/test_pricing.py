import pytest
from pytest import approx

from tests.support.databases import run, sql
from tests.support.langley import insert
from tests.wire.building import BEDROCK, CHAT, entry, message

HOUR_WRITE = {
    "cache_creation_input_tokens": 2000,
    "cache_creation": {"ephemeral_5m_input_tokens": 1000, "ephemeral_1h_input_tokens": 1000},
}


def call(model, **usage):
    return entry(response=message(model=model, input_tokens=1000, output_tokens=100, **usage))


def price(db, pattern, per_1k, since="2026-01-01", provider="anthropic", **rates):
    insert(
        db,
        "pricing",
        provider=provider,
        model_pattern=pattern,
        effective_date=since,
        **{"input_cost_per_1k": per_1k, "output_cost_per_1k": 10, **rates},
    )


def priced(db):
    (row,) = sql(db, "select total_cost, priced_by from flows")
    assert sql(db, "select total_cost from tasks_view") == [row[:1]]
    assert sql(db, "select cost_usd from usage_totals") == [row[:1]]
    return row


@pytest.mark.parametrize(
    ("model", "usage", "dollars"),
    [
        ("claude-opus-4-5", {}, 0.005 + 0.0025),
        ("claude-opus-4-1", {}, 0.015 + 0.0075),
        ("claude-3-5-haiku-20241022", {}, 0.0008 + 0.0004),
        ("claude-sonnet-4-5", HOUR_WRITE, 0.003 + 0.0015 + 0.00375 + 0.006),
        ("claude-sonnet-4-5", {"cache_read_input_tokens": 200_000}, 0.006 + 0.00225 + 0.12),
    ],
)
def test_the_default_rows_misprice_nothing(db, record, model, usage, dollars):
    record(call(model, **usage))
    assert priced(db) == (approx(dollars), "price_list")


def test_an_unknown_model_is_unpriced_until_it_has_a_row(db, record):
    record(call("house-model"))
    assert priced(db) == (None, None)
    price(db, "house-%", 2)
    assert run(db, "refresh").counts == {"flows_repriced": 1}
    assert priced(db) == (approx(3), "pricing")
    assert run(db, "refresh").counts == {}


def test_the_longest_pattern_wins_then_the_latest_date_that_is_not_after_the_call(db, record):
    price(db, "claude-%", 1, "2026-03-01")
    price(db, "claude-opus-4-5%", 2, "2026-01-01")
    price(db, "claude-opus-4-5%", 3, "2026-03-02T09:30:00+01:00")
    price(db, "claude-opus-4-5%", 4, "2026-03-02T04:30:00-05:00")
    price(db, "claude-opus-4-5-2025%", 5, provider="bedrock")
    record(call("claude-opus-4-5-20251101"), prices=[{"model": "*", "input": 9, "output": 9}])
    assert priced(db) == (approx(3 + 1), "pricing")


def test_an_edited_default_row_is_the_users_and_undoing_the_edit_undoes_it(db, record):
    record(call("claude-opus-4-5", **HOUR_WRITE))
    edit = "update pricing set input_cost_per_1k = ? where model_pattern = 'claude-opus-4%'"
    sql(db, edit, 1)
    run(db, "refresh")
    assert priced(db) == (approx(1 + 0.0075 + 0.01875 + 0.03), "pricing")
    sql(db, edit, 0.015)
    run(db, "refresh")
    assert priced(db) == (approx(0.005 + 0.0025 + 0.00625 + 0.01), "price_list")


def test_a_configured_price_applies_at_the_next_job(db, record):
    record(call("claude-opus-4-5"))
    run(db, "refresh", {"prices": [{"model": "claude-opus-*", "input": 1000, "output": 0}]})
    assert priced(db) == (approx(1), "price_list")


def test_a_reported_cost_is_never_replaced(db, record):
    usage = {"prompt_tokens": 5, "completion_tokens": 5, "cost": 0.25}
    price(db, "%", 1, provider="openai")
    record(entry(CHAT, response={"model": "gpt-4o", "choices": [], "usage": usage}))
    run(db, "refresh", full=True)
    assert priced(db) == (0.25, "provider")


def test_extra_usage_is_repriced_at_its_own_models_rates(db, record):
    advice = {"type": "advisor_message", "model": "claude-opus-4-5", "input_tokens": 2000}
    record(call("claude-sonnet-4-5", iterations=[advice]))
    assert priced(db) == (approx(0.003 + 0.0015 + 0.01), "price_list")
    price(db, "claude-opus%", 1)
    run(db, "refresh")
    assert priced(db) == (approx(0.003 + 0.0015 + 2), "pricing")


def test_a_bedrock_call_keeps_its_regional_rate(db, record):
    reply = message(input_tokens=1000, output_tokens=0)
    record(entry(f"{BEDROCK}/us.anthropic.claude-sonnet-4-5-20250929-v1:0/invoke", {}, reply))
    run(db, "refresh", full=True)
    assert priced(db) == (approx(0.0033), "price_list")


@pytest.mark.parametrize(
    ("row", "cause"), [((1, "01/02/2026"), "day and month"), (("cheap",), "`float`")]
)
def test_a_row_that_cannot_be_read_is_named_and_left_out(db, record, row, cause):
    record(call("claude-opus-4-5"))
    price(db, "%", *row)
    (problem,) = run(db, "refresh").problems
    assert problem.startswith("pricing: row 6 is not used")
    assert cause in problem
    assert priced(db) == (approx(0.0075), "price_list")

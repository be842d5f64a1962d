import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from datasette_plugins.core.errors import InvalidInputError, SourceError
from datasette_plugins.schemas.forecasts.importers.gamma import read_market
from tests.schemas.forecasts.arena import GPT, GROK
from tests.support import databases
from tests.support.polymarket import ended, gamma


def test_paging_goes_past_the_first_hundred(new_arena, polymarket):
    record = new_arena.sync(*(gamma(number) for number in range(250)))
    assert record.counts["markets_added"] == new_arena.one("select count(*) from markets") == 250
    filters = {"closed": "false", "order": "volumeNum", "ascending": "false", "limit": "100"}
    filters |= {"version": "v1 v2", "include_tag": "true"}
    assert [query for _, query in polymarket.requests] == [
        filters,
        filters | {"after_cursor": "100"},
        filters | {"after_cursor": "200"},
    ]


def test_a_short_page_is_not_taken_for_the_last(new_arena, polymarket):
    polymarket.overrides["/markets/keyset"] = [
        (200, {"markets": [gamma(1)], "next_cursor": "a"}),
        (200, {"markets": [], "next_cursor": "b"}),
        (200, {"markets": [gamma(2)], "next_cursor": None}),
    ]
    assert new_arena.sync().counts["markets_added"] == 2


def test_a_repeated_cursor_stops_the_paging(new_arena, polymarket):
    polymarket.overrides["/markets/keyset"] = 200, {"markets": [gamma(1)], "next_cursor": "same"}
    with pytest.raises(SourceError, match="never ends"):
        new_arena.sync()
    assert len(polymarket.requests) == 2
    assert new_arena.market(1) == ("active", None)


def test_the_top_markets_are_chosen_by_volume_as_a_number(new_arena):
    volumes = {1: "999", 2: "83000000", 3: "1200.5"}
    new_arena.sync(*(gamma(n, volume=volume) for n, volume in volumes.items()), max_markets=2)
    assert [row["volume"] for row in new_arena.query("open_markets")] == [83e6, 1200.5]


def test_a_closed_market_is_found_although_lists_hide_it(arena, polymarket):
    arena.bet(GPT, (1, "YES", 400))
    arena.sync(ended(1, (1, 0)))
    assert ("/markets/1", {}) in polymarket.requests
    assert arena.market(1) == ("resolved", "YES")


def test_a_market_that_only_drops_out_of_the_list_stays_as_it_is(arena):
    arena.bet(GPT, (1, "YES", 400))
    arena.sync(gamma(1, (0.5, 0.5)), gamma(3, volume="5000"), max_markets=1)
    assert arena.market(1, "status, current_price") == ("active", 0.5)
    assert arena.cash(GPT) == 9600


def test_a_market_without_bets_stops_taking_them_as_soon_as_it_ends(arena, polymarket):
    del polymarket.markets["2"]
    record = arena.sync(ended(1, (0, 1)))
    assert arena.market(1) == ("resolved", "NO")
    assert (record.problems, record.counts["untraded_markets_not_found"]) == ([], 1)


def test_a_stale_payload_does_not_reopen_a_settled_market(arena):
    arena.bet(GPT, (1, "YES", 400))
    arena.sync(ended(1, (1, 0)))
    settled = arena.market(1, "*")
    arena.wait(hours=1)
    arena.sync(gamma(1))
    assert arena.market(1, "*") == settled


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ((404, {"error": "id not found"}), "404: id not found"),
        ((500, {"error": "oops"}), "500: oops"),
        ((200, b"<html>"), "did not send JSON"),
        ((200, ended(1, (1, 0, 0))), "2 outcomes but 3 prices"),
        ((200, ended(1, ("NaN", 0))), "outcomePrices"),
        ((200, ended(1, (7, 0))), "outcomePrices"),
        ((200, ended(9, (1, 0))), "about market 9"),
        ((200, ended(1, (1, 0), ("Owls", "Foxes"))), "'YES' was bought"),
    ],
)
def test_one_bad_market_is_logged_and_the_rest_settle(reply, cause, arena, polymarket):
    arena.bet(GPT, (1, "YES", 400), (2, "YES", 400))
    del polymarket.markets["1"]
    polymarket.overrides["/markets/1"] = reply
    (problem,) = arena.sync(ended(2, (1, 0))).problems
    assert cause in problem
    assert cause in json.loads(arena.query("recent_problems")[0]["event_data"])["error"]
    assert (arena.market(1, "resolution_outcome"), arena.cash(GPT)) == (None, 9200 + 500)


def test_bad_entries_in_a_page_stop_only_themselves(new_arena, polymarket):
    page = [None, {"id": "5"}, gamma(6, outcomePrices="[0.5"), gamma(7)]
    polymarket.overrides["/markets/keyset"] = 200, {"markets": page}
    record = new_arena.sync()
    named = [problem.split(":")[0] for problem in record.problems]
    assert named == ["market without an id", "market 5", "market 6"]
    assert new_arena.sql("select polymarket_id from markets") == [("7",)]


def test_held_markets_settle_even_if_the_list_fails(arena, polymarket):
    arena.bet(GPT, (1, "YES", 400))
    polymarket.overrides["/markets/keyset"] = 200, []
    with pytest.raises(SourceError, match="sent no market list"):
        arena.sync(ended(1, (1, 0)))
    assert arena.cash(GPT) == 10_600


def test_a_rate_limit_is_waited_out(new_arena, polymarket):
    polymarket.overrides["/markets/keyset"] = [(429, {})]
    assert new_arena.sync(gamma(1)).counts["markets_added"] == 1


def test_blanks_never_replace_what_is_stored(arena):
    arena.sync({"id": "1", "closed": False, "category": "Sport", "outcomePrices": "[]"})
    columns = "question, current_price, close_date, volume, category"
    assert arena.market(1, columns) == ("Question 1?", 0.4, "2027-01-01", 1000, "Sport")


def test_real_arrays_and_no_before_yes_are_read(new_arena):
    fields = {"outcomePrices": [0.7, 0.3], "clobTokenIds": ["no", "yes"], "endDateIso": None}
    new_arena.sync(gamma(1, **fields) | {"outcomes": ["No", "Yes"]})
    columns = "market_type, current_price, clob_token_ids, close_date"
    assert new_arena.market(1, columns) == ("binary", 0.3, '["yes","no"]', "2027-06-07")


def test_the_source_has_no_default_address(arena):
    with pytest.raises(InvalidInputError, match="gamma_url"):
        databases.run(arena.path, "sync", {"sources": [{"type": "polymarket"}]})


def values(arena):
    return [value for (value,) in arena.sql("select current_value from positions order by id")]


def test_positions_are_valued_at_midpoints(arena, polymarket):
    teams = gamma(3, (0.25, 0.75), ("Owls", "Foxes"))
    arena.sync(teams)
    arena.bet(GPT, (1, "YES", 400), (1, "NO", 600), (3, "Foxes", 750))
    polymarket.midpoints = {"1-0": 0.45, "3-0": 0.1, "3-1": 0.9}
    arena.sync(clob=True)
    arena.run("refresh")
    assert values(arena) == pytest.approx([450, 550, 900])
    assert arena.sql("select validation_status from market_price_snapshots order by id") == [
        ("accepted",),
        ("accepted_with_gamma_disagreement",),
    ]


@pytest.mark.parametrize("reply", [(200, {}), (200, {"1-0": "1.7"}), (200, []), (400, {})])
def test_without_a_midpoint_a_position_keeps_its_value(reply, arena, polymarket):
    arena.bet(GROK, (1, "YES", 400))
    polymarket.midpoints = {"1-0": 0.42}
    arena.sync(clob=True)
    arena.wait(minutes=10)
    polymarket.overrides["/midpoints"] = reply
    arena.sync(gamma(1, (0.9, 0.1)), clob=True)
    arena.run("refresh")
    assert values(arena) == pytest.approx([420])
    assert [row["anomaly_reason"] for row in arena.query("price_anomalies")] == ["no midpoint"]


def test_without_a_clob_the_listed_price_counts_until_the_market_closes(arena):
    arena.bet(GROK, (1, "NO", 600))
    arena.sync(gamma(1, (0.1, 0.9)))
    assert values(arena) == pytest.approx([900])
    arena.sync(ended(1, (0, 0), status=None))
    assert values(arena) == pytest.approx([900])


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.lists(inner, max_size=3).map(json.dumps),
    max_leaves=4,
)


@given(st.sampled_from([*ended(1, (1, 0)), "events", "volumeNum", "endDate"]), JUNK)
def test_any_payload_is_read_soundly_or_refused(field, junk):
    try:
        listing = read_market(ended(1, (1, 0)) | {field: junk})
    except InvalidInputError as error:
        assert str(error)
    else:
        assert listing.current_price is None or 0 <= listing.current_price <= 1
        assert listing.volume is None or 0 <= listing.volume < float("inf")
        assert listing.result is None or sum(listing.result.payouts.values()) == 1

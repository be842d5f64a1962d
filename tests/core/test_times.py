from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.times import iso, parse_time, period_end, period_start


@pytest.mark.parametrize(
    "spelling",
    [
        "2026-03-01T15:04:05Z",
        "2026-03-01t15:04:05z",
        "2026-03-01 15:04:05",
        "2026-03-01 15:04:05 UTC",
        "2026-03-01 15:04:05+00",
        "2026-03-01T10:04:05.000000000-05:00",
        "2026-03-01 20:34:05 +0530",
        "2026/3/1 3:04:05 PM",
        "20260301T150405Z",
        "Sun, 01 Mar 2026 15:04:05 GMT",
        1772377445,
        1772377445.0,
        1772377445000,
        1772377445000000,
        "1772377445000000000",
    ],
)
def test_every_spelling_gives_the_same_instant(spelling):
    assert iso(parse_time(spelling)) == "2026-03-01T15:04:05.000Z"


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("01/03/2026 15:04", "day and month"),
        ("2026-02-30", "not a time"),
        ("1 Mar 2026 15:04 CEST", "not a time"),
        ("soon", "not a time"),
        (None, "not a time"),
        (True, "not a time"),
        (float("nan"), "not a time"),
        (1e300, "not a time"),
    ],
)
def test_what_would_be_a_guess_is_refused(value, cause):
    with pytest.raises(InvalidInputError, match=cause):
        parse_time(value)


def test_a_period_includes_its_last_day_even_when_the_clocks_change():
    assert period_start("2026-03-08", "America/New_York") == "2026-03-08T05:00:00.000Z"
    assert period_end("2026-03-08", "America/New_York") == "2026-03-09T04:00:00.000Z"
    assert period_end("2026-03-08T10:00:00Z", "America/New_York") == "2026-03-08T10:00:00.000Z"


@given(st.datetimes(timezones=st.just(UTC)), st.datetimes(timezones=st.just(UTC)))
def test_text_order_is_time_order(one, other):
    assert iso(min(one, other)) <= iso(max(one, other))


@given(st.text("0123456789-/:. TZ+,APMFeb", max_size=30) | st.floats() | st.integers())
def test_any_value_gives_a_time_or_a_message(value):
    try:
        assert isinstance(parse_time(value), datetime)
    except InvalidInputError as error:
        assert "write it like" in str(error)

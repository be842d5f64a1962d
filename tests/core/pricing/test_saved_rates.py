from datetime import UTC, datetime

import pytest

from datasette_plugins.core.pricing import library
from datasette_plugins.core.pricing.saved_rates import saved_rates

#: Prices that changed on a day, depend on size, have a tier, are per hour of audio, or are unknown.
CALLS = [
    ("o3", 10, datetime(2025, 6, 9, 23, 59, tzinfo=UTC), None, None),
    ("o3", 10, datetime(2025, 6, 10, tzinfo=UTC), None, None),
    ("gemini-2.5-pro", 300_000, library.LATEST, None, None),
    ("gpt-5", 10, library.LATEST, "openai", "priority"),
    ("whisper-1", 10, library.LATEST, "openai", None),
    ("house-model", 10, library.LATEST, None, None),
]


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """A file of rates, and the rates. After this, asking the library fails."""
    library.known_periods.clear()
    with saved_rates(tmp_path / "rates"):
        rates = [library.rates(*call) for call in CALLS]
    library.known_periods.clear()
    monkeypatch.delattr(library, "_find_model")
    return tmp_path / "rates", rates


def test_saved_rates_are_those_of_the_library(saved):
    path, rates = saved
    assert (rates[0].input, rates[1].input, rates[-1]) == (10, 2, None)
    with saved_rates(path):
        assert [library.rates(*call) for call in CALLS] == rates


def test_rates_of_another_version_or_a_damaged_file_are_not_used(saved, monkeypatch):
    path, _ = saved
    monkeypatch.setattr(library, "version", lambda: "newer")
    for content in (path.read_bytes(), b"\xc1 damaged"):
        path.write_bytes(content)
        with saved_rates(path):
            assert not library.known_periods

import pytest

from tests.wire.building import entry, har, read


@pytest.fixture
def decode(tmp_path):
    """`decode(url, request, response)` gives the exchange, which must be read with no problem."""

    def decode_one(*arguments, **options):
        reading = read(har(tmp_path / "one.har", entry(*arguments, **options)))
        assert reading.problems == []
        (exchange,) = reading.exchanges
        return exchange

    return decode_one

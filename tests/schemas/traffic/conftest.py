import itertools

import pytest

from tests.support.databases import load, new
from tests.wire.building import har


@pytest.fixture
def db(tmp_path):
    return new(tmp_path / "traffic.db", "traffic")


@pytest.fixture
def record(db, tmp_path):
    """`record(entry, ..., setting=value)` imports a HAR file into `db`, with no problem."""
    numbers = itertools.count()

    def import_entries(*entries, **settings):
        job = load(db, har(tmp_path / f"{next(numbers)}.har", *entries), settings=settings)
        assert job.problems == []
        return job

    return import_entries

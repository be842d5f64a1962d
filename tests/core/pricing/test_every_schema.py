"""One call has one price, and one set of prices, in every schema and from every caller."""

import pytest

from tests.schemas.agents.importers import samples
from tests.support import databases, spans
from tests.support.servers import bearer
from tests.wire.building import CHAT, entry, har

SCHEMAS = ["agents", "prompts", "traces", "traffic"]
HOUSE = {"prices": [{"model": "house-model", "input": 20, "output": 80}]}


def imported(folder, schema, model, settings=None):
    """A database with one call of 100,000 input tokens."""
    file = folder / "input"
    if schema == "agents":
        file.write_bytes(
            samples.encoded([samples.assistant("a", "m", tokens=(100_000, 0, 0, 0), model=model)])
        )
    elif schema == "traces":
        spans.write(file, spans.chat(1, model=model, tokens=(100_000, 0)))
    else:
        usage = {"prompt_tokens": 100_000, "completion_tokens": 0}
        har(file, entry(CHAT, response={"model": model, "choices": [], "usage": usage}))
    path = databases.new(folder / "house.db", schema)
    databases.load(path, file, settings=settings)
    return path


def cost(path):
    return sum(row["cost_usd"] for row in databases.query(path, "daily_usage"))


@pytest.mark.parametrize("schema", SCHEMAS)
def test_a_gateways_name_for_a_model_has_one_price(tmp_path, schema):
    assert cost(imported(tmp_path, schema, "team-gpt-5")) == pytest.approx(0.125)


@pytest.mark.parametrize(
    ("schema", "name", "dollars"),
    [
        ("agents", "gateway.jsonl", 0.125),
        ("prompts", "gateway.har", 0.125),
        ("traffic", "gateway.har", 0.125),
        ("traces", "gateway-otlp.json", 0.125),
        ("prompts", "ultrafast.har", 2.4),
        ("traffic", "ultrafast.har", 2.4),
        ("traces", "doubled.json", 0.5),
        ("traces", "doubled-and-retry.json", 0.5),
    ],
)
def test_the_reviews_inputs_have_their_right_cost(shared_faults, tmp_path, schema, name, dollars):
    path = databases.new(tmp_path / "a.db", schema)
    assert databases.load(path, shared_faults / "code" / name).problems == []
    assert cost(path) == pytest.approx(dollars)


@pytest.mark.parametrize("schema", SCHEMAS)
def test_stored_calls_follow_a_change_of_prices(tmp_path, schema):
    path = imported(tmp_path, schema, "gpt-5")
    databases.run(path, "refresh", {"prices": [{"model": "gpt-*", "input": 30, "output": 0}]})
    assert cost(path) == pytest.approx(3)
    databases.run(path, "refresh", {"prices": []})
    assert cost(path) == pytest.approx(0.125)


@pytest.mark.parametrize("schema", SCHEMAS)
def test_a_configuration_that_does_not_mention_prices_keeps_them(cli, tmp_path, schema):
    path = imported(tmp_path, schema, "house-model", HOUSE)
    for section in ("{other: {}}", "{house: {backup_folder: elsewhere}}"):
        (tmp_path / "c.yml").write_text(
            f"plugins: {{datasette-tracebook: {{databases: {section}}}}}"
        )
        cli("refresh", path, "--full", "-c", tmp_path / "c.yml")
        assert cost(path) == pytest.approx(2)


async def test_a_server_with_no_configuration_uses_the_remembered_prices(serve, tmp_path):
    path = imported(tmp_path, "traces", "house-model", HOUSE)
    client = (await serve(path)).client
    await client.post("/-/tracebook/house/refresh?wait=1", json={"full": True}, headers=bearer())
    assert cost(path) == pytest.approx(2)
    live = spans.request(spans.chat(1, trace=2, model="house-model", tokens=(50_000, 0)))
    await client.post("/-/tracebook/house/v1/traces", json=live, headers=bearer())
    assert cost(path) == pytest.approx(3)

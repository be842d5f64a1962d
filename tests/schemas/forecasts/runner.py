"""Set an arena up for `run-decisions`."""

from tests.support import databases

KEY = "dummy-key"


def field(arena, host, *names, **settings):
    """Make these models the lineup, at $2 and $10 for a million tokens in and out."""
    families = [{"id": name, "name": name.title(), "provider": "Made up"} for name in names]
    prices = {"input_price_per_million": 2, "output_price_per_million": 10}
    releases = [
        {"family": name, "slug": "1", "name": name, "openrouter_id": name} | prices
        for name in names
    ]
    config = {"name": "test", "releases": [f"{name}--1" for name in names]}
    arena.run(
        "register-lineup", lineup={"families": families, "releases": releases, "configs": [config]}
    )
    arena.run("promote-lineup", name="test")
    arena.connect()
    runner = {"base_url": host.url, "api_key": KEY, "max_weekly_usd": 10, "max_output_tokens": 500}
    arena.settings["runner"] = runner | settings


def run_decisions(arena, **arguments):
    """Returns the job's record."""
    return databases.run(arena.path, "run-decisions", arena.settings, **arguments)


def configuration(arena):
    return {"plugins": {"datasette-tracebook": {"databases": {"arena": arena.settings}}}}

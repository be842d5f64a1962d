"""`push`: its options, its messages, and its tables."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from datasette_plugins.core.database.sql import split_statements
from datasette_plugins.warehouse import connection
from tests.support.servers import free_port
from tests.warehouse.teams import call

PASSWORD = "pa ss/w0rd@"


@pytest.fixture
def ann(machine):
    return machine("ann", call("m1"), call("m2"))


def test_the_warehouse_and_the_person_may_be_configured(team, ann, cli, tmp_path):
    assert "--to" in cli("push", ann.db, exits=2).output
    warehouse = {"url": team.url, "person": "ann"}
    config = tmp_path / "datasette.json"
    config.write_text(json.dumps({"plugins": {"datasette-tracebook": {"warehouse": warehouse}}}))
    (result,) = json.loads(cli("push", ann.db, "-c", config, "--json").stdout)
    assert (result["new"], team.calls_by("person")) == (2, {"ann": 2})
    assert cli("push", ann.db, "--to", team.url).stdout == "agents.db: up to date\n"


def test_a_servers_database_and_tables_are_created(team, server, ann, cli):
    assert cli("push", ann.db, "--to", f"{server.url}/spend").stdout == "agents.db: new calls 2\n"
    assert team.sql("select count() from spend.tracebook_calls") == [(2,)]
    with team.warehouse.connect(write=True) as conn:
        conn.run("insert into spend.tracebook_migrations (name) values ('m999_later')")
    assert "newer release" in cli("push", ann.db, "--to", f"{server.url}/spend", exits=1).output


def test_credentials_come_from_the_environment_and_are_never_shown(server, ann, cli, caplog):
    server.login = f"pusher:{PASSWORD}"
    login = {"CLICKHOUSE_USER": "pusher", "CLICKHOUSE_PASSWORD": PASSWORD}
    wrong = login | {"CLICKHOUSE_USER": "x"}
    outputs = [cli("push", ann.db, "--to", server.url, env=wrong, exits=1).output]
    assert "check CLICKHOUSE_USER" in outputs[0]
    down = f"http://pusher:w0rd@127.0.0.1:{free_port()}"
    outputs.append(cli("push", ann.db, "--to", down, exits=1).output)
    assert "cannot be reached: Connection refused" in outputs[1]
    outputs.append(cli("push", ann.db, "--to", server.url, env=login).output)
    assert "w0rd" not in repr([outputs, caplog.text, server.requests])


@pytest.mark.parametrize(
    "url",
    ["", "chdb:", "chdb://memory", "chdb:a?b", "ftp://u:w0rd@127.0.0.1", "http://u:w0rd", "w0rd"],
)
def test_a_bad_address_is_misuse_and_is_not_quoted(cli, url):
    output = cli("push", "any.db", "--to", url, exits=2).output
    assert "warehouse" in output and "w0rd" not in output


def test_a_missing_extra_is_named(server, ann, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "find_spec", lambda name: None)
    for url, extra in ((f"chdb:{tmp_path / 'new'}", "chdb"), (server.url, "warehouse")):
        output = cli("push", ann.db, "--to", url, exits=1).output
        assert f"pip install 'datasette-tracebook[{extra}]'" in output
    assert not (tmp_path / "new").exists()


def test_a_second_process_on_an_embedded_warehouse_is_told(team, ann):
    command = [sys.executable, "-m", "datasette_plugins.cli.executable", "push", ann.db]
    done = subprocess.run([*command, "--to", team.url], capture_output=True, text=True)
    assert done.returncode == 1
    assert re.fullmatch(r"Error: the warehouse .* is in use by another process .*\n", done.stderr)


def test_the_clusters_tables_are_those_of_one_server(team):
    script = (Path(__file__).parents[2] / "docs" / "warehouse" / "cluster.sql").read_text()
    with team.warehouse.connect(write=True) as conn:
        conn.run("create database one_shard")
        for statement in split_statements(script):
            conn.rows("select formatQuery({statement:String})", statement=statement)
            if "engine = Replicated" in statement:
                alone = statement.replace(" on cluster '{cluster}'", "").replace("_local", "")
                alone = re.sub(r"Replicated(\w+)\(\s*'.*?', '.*?',?", r"\1(", alone)
                conn.run(alone.replace("exists ", "exists one_shard."))

    def definitions(database):
        return team.sql(
            f"select name, replace(replace(create_table_query, '{database}.', ''), '()', '') "
            f"from system.tables where database = '{database}' and engine != 'View' order by name"
        )

    assert len(definitions("default")) == 7
    assert definitions("one_shard") == definitions("default")

import subprocess

from tests.support import databases
from tests.support.servers import DATASETTE, live_server, plugin_config


def test_damaged_files_do_not_stop_the_good_ones_from_being_served(tmp_path):
    good = databases.new(tmp_path / "good.db", "agents")
    torn = databases.tear(databases.new(tmp_path / "torn.db", "agents"), "events")
    (tmp_path / "cut.db").write_bytes(good.read_bytes()[:5000])
    (tmp_path / "text.db").write_text("not a database " * 100)
    files = [tmp_path / "cut.db", good, tmp_path / "text.db", torn]
    with live_server(*files, config=plugin_config(cut={"allow_local_ingest": True})) as server:
        for address in ("/", "/good", "/good/uniqueness_checks.json", "/torn/messages.json"):
            assert server.client.get(address).status_code == 200, address
        assert server.client.get("/text").status_code == 404
        checks = server.client.get("/-/tracebook/torn/checks.json").json()
        assert checks["findings"][0]["check_name"] == "sqlite_integrity"
        assert "cut.db is damaged" in server.log.read_text()
        assert "text.db is not a SQLite database" in server.log.read_text()


def test_with_no_file_of_ours_datasette_decides_for_itself(tmp_path):
    other = databases.script(tmp_path / "other.db", "create table t (x)")
    (tmp_path / "text.db").write_text("not a database " * 100)
    command = [*DATASETTE, "serve", other, tmp_path / "text.db", "--get", "/"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode != 0
    assert "not a database" in result.stderr

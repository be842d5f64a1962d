import gzip
import shutil

from datasette_plugins.web.pages import vega


def test_the_chart_script_is_built_once_and_again_if_it_is_damaged(tmp_path, monkeypatch):
    builds = []
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "cache")
    monkeypatch.setattr(vega, "_build", lambda: builds.append(1) or gzip.compress(b"script"))
    start_a_server = vega._kept_or_built.__wrapped__
    assert start_a_server() == start_a_server()
    assert len(builds) == 1
    (kept,) = (tmp_path / "cache").iterdir()
    kept.write_bytes(kept.read_bytes()[:-3])
    assert (gzip.decompress(start_a_server()), len(builds)) == (b"script", 2)
    shutil.rmtree(tmp_path / "cache")
    (tmp_path / "cache").touch()
    assert gzip.decompress(start_a_server()) == b"script"

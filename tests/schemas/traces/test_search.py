from tests.schemas.traces.samples import add, call, figures, span, trace

ID = "4bf92f3577b34da6"


def test_search_finds_forms_errors_and_ids_and_groups_them_by_session(tmp_path):
    rows = [
        trace("t1", sessionId="s", userId="ada"),
        span("look-up", trace="t1", input={"query": "booking"}),
        call("g1", trace="t1", start=1, output="I booked it"),
        trace("t2", 10, sessionId="s", userId="ada"),
        span("pay", trace="t2", start=10, level="ERROR", statusMessage="Bookings are closed"),
        trace(ID, 20, userId="bo"),
        call("g2", trace=ID, start=20, input="Book a table"),
    ]
    path = add(tmp_path / "traces.db", rows)
    assert figures(path, "search_sessions", "group_id matches snippet", q="books") == [
        (ID, 1, "«Book» a table"),
        ("s", 3, "I «booked» it"),
        ("s", 3, "«booking»"),
        ("s", 3, "«Bookings» are closed"),
    ]
    for filters in ({"user": "bo"}, {"session_id": ID}):
        assert figures(path, "search", "observation_id", q="book", **filters) == [("g2",)]
    assert figures(path, "search", "trace_id type", q=ID[:8]) == [(ID, "TRACE")]

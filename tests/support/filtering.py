"""The queries of filters and lists, whose figures `tests/core/test_filters.py` asserts."""

FILTER_QUERIES = {
    *("filter_options", "tool_options", "project_leaderboard"),
    *("session_list", "trace_list", "task_list", "task_starts"),
}

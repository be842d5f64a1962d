"""`tool_success`: 1 for a tool call that worked and 0 for one that failed. It needs no model."""

from collections import Counter, defaultdict

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.schemas.agents.evaluations.evaluation import Assignment, Evaluation
from datasette_plugins.schemas.agents.evaluations.runs import Run

SQL = SqlFolder(__file__)
_BATCH = 10_000


class ToolSuccess(Evaluation):
    """Scores tool calls. A call that the user refused is counted but not scored."""

    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment)
        # A copy, so that calls which arrive during the run change neither total nor results.
        self.conn.execute("drop table if exists temp.calls_in_scope")
        assignment.scope.select(self.conn, assignment.with_fragments(SQL["collect_tool_calls"]))
        [(self.items,)] = self.conn.execute("select count(*) from calls_in_scope")

    def carry_out(self, run: Run) -> dict[str, object]:
        for start in range(0, self.items, _BATCH):
            with run.step(min(_BATCH, self.items - start)):
                run.write("add_tool_results", after=start, up_to=start + _BATCH)
        overall: Counter[str] = Counter()
        by_tool: dict[str, Counter[str]] = defaultdict(Counter)
        by_agent: dict[str, Counter[str]] = defaultdict(Counter)
        for tool, agent, outcome, calls in self.conn.execute(SQL["count_tool_calls"]):
            for outcomes in (overall, by_tool[tool], by_agent[agent]):
                outcomes[outcome] += calls
        self.conn.execute("drop table temp.calls_in_scope")
        run.job.counts["tool_calls"] += self.items
        return {
            "overall_rate": _rate(overall),
            "total_success": overall["success"],
            "total_failure": overall["failure"],
            "total_refused": overall["refused"],
            "total_events": overall["success"] + overall["failure"],
            "by_tool": _outcome_counts(by_tool),
            "by_agent": _outcome_counts(by_agent),
        }


def _rate(outcomes: Counter[str]) -> float | None:
    scored = outcomes["success"] + outcomes["failure"]
    return outcomes["success"] / scored if scored else None


def _outcome_counts(groups: dict[str, Counter[str]]) -> dict[str, dict[str, float | None]]:
    return {
        name: {kind: outcomes[kind] for kind in ("success", "failure", "refused")}
        | {"rate": _rate(outcomes)}
        for name, outcomes in sorted(groups.items())
    }

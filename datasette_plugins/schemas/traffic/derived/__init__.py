"""What is worked out from the flows. Triggers list the days that have changed; each step looks at
those, and the last one takes them off the list.
"""

from datasette_plugins.schemas.traffic.derived import (
    costs,
    foreign_usage,
    inferred_tasks,
    tool_costs,
    totals,
)

STEPS = (
    totals.copy_figures,
    foreign_usage.complete,
    costs.derive,
    inferred_tasks.regroup,
    totals.settle_tools,
    tool_costs.attribute,
    totals.add_up,
)

"""What is worked out from the flows. Triggers list the days that have changed; each step looks at
those, and the last one takes them off the list.
"""

from datasette_plugins.schemas.traffic.derived import costs, inferred_tasks, totals

STEPS = (
    totals.copy_figures,
    costs.derive,
    inferred_tasks.regroup,
    totals.settle_tools,
    totals.add_up,
)

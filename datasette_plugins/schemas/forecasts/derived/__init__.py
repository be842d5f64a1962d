"""Portfolio values, snapshots and the chart cache."""

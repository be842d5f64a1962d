"""Portfolio values, snapshots, kept scores and the chart cache."""

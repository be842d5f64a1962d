"""Plugin: the overview, dashboards and detail views."""

"""Evaluation runs, regression alerts and session insights."""

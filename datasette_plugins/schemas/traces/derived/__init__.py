"""What is worked out from traces and observations: calls, agent runs and totals."""

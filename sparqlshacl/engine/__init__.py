"""Run plans: choose a strategy, iterate fixpoints, collect results."""

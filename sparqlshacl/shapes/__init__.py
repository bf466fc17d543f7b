"""Read a shapes graph, check it, and lower it to formulas."""

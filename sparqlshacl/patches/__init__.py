"""Validate a change to the data: find the nodes that it can affect, and compare their results before and after."""

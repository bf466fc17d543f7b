"""Evaluate steps of a logical plan on sets in the driver, from plain scans of the embedded store."""

"""Workloads with known answers, and timings beside other validators."""

"""Scheduled validations, their history, and what changed from one run to the next."""

"""Formulas and paths: the language that shapes, the completion and the rewriting share."""

"""The stated limits. Past one comes a refusal, never a guess."""

MAX_NESTING = 1_000
"""Shapes within shapes, paths within paths, class expressions within class expressions."""

MAX_LIST_LENGTH = 1_000_000
"""Members of one RDF list."""

MAX_TYPES = 20_000
"""Types that the reasoner may solve, beyond a few for each existential axiom."""

MAX_IMPLIED_POSITIONS = 20_000
"""Implied individuals below one named node that the rewriting may tell apart."""

MAX_DETAIL_DEPTH = 3
"""Levels of sh:detail below a result."""

MAX_DETAILED_VALUES = 1_000
"""Values of one sh:node constraint that get sh:detail."""

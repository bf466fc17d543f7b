"""The stated limits. Past one comes a refusal, never a guess."""

MAX_NESTING = 1_000
"""Shapes within shapes, and class expressions within class expressions."""

MAX_LIST_LENGTH = 1_000_000
"""Members of one RDF list."""

MAX_TYPES = 20_000
"""Types that the reasoner may solve, beyond a few for each existential axiom."""

MAX_IMPLIED_POSITIONS = 20_000
"""Implied individuals below one named node that the rewriting may tell apart."""

MAX_PLAN_VARIABLES = 500_000
"""Variables in all the queries of one plan."""

MAX_EXPORTED_SHAPES = 200_000
"""Shapes that `rewrite` may write."""

MAX_DETAIL_DEPTH = 3
"""Levels of sh:detail below a result."""

MAX_DETAILED_VALUES = 1_000
"""Values of one sh:node constraint that get sh:detail."""

MAX_XML_NESTING = 5_000
"""Elements within elements. The parser's time grows with the square of the depth."""

MAX_JSON_NESTING = 1_000
"""Objects and arrays within each other. The parser's time grows with the square of the depth."""

MAX_XML_ENTITIES = 1_000
"""Entities that one DOCTYPE declares."""

MAX_EXPANSION = 100
"""How many times larger a file may become through XML entities or JSON-LD contexts."""

FREE_EXPANSION_BYTES = 8 << 20
"""Up to this size, a file may grow by any factor."""

MAX_CONTEXT_DEPTH = 50
"""JSON-LD contexts that include contexts, and terms that are defined by terms."""

MAX_FETCHES = 500
"""Imports and contexts that one validator fetches."""

MAX_FETCHED_BYTES = 256 << 20
"""Size of one fetched document, also once it is decompressed."""

MAX_FETCH_SECONDS = 60
"""Time to fetch one document."""

MAX_PATH_NESTING = 200
"""Paths within paths."""

MAX_PATH_STEPS = 10_000
"""Steps in one sh:path."""

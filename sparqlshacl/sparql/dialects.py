"""What differs between SPARQL engines, as data. The default is plain SPARQL 1.1."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Dialect:
    name: str

    # Where it runs.
    embedded: bool = False
    """Runs in this process, so requests, rows and scratch triples cost little, and no time limit ends a query."""
    calls_python: bool = False
    """A query can call the functions that we register."""
    separate_default_graph: bool = False
    """Its default graph is known to hold nothing of the named graphs, and so nothing of any run's scratch."""

    # Patterns.
    lateral: bool = False
    """Plans joins poorly, so the order is forced with LATERAL and the order of tests with IF."""
    native_closure: bool = True
    """Evaluates `+` and `*` in property paths correctly."""
    max_depth: int = 8
    """How deep EXISTS may nest before the inner part is materialised."""
    correlates: bool = True
    """Evaluates a grouped sub-query inside EXISTS, and EXISTS inside IF, correctly."""
    seals_values: bool = False
    """Misjudges UNION and EXISTS on the rows of a VALUES block, unless they have been grouped first."""
    splits_unions: bool = False
    """Misplaces the filters in and around a UNION, so each branch is sent by itself."""
    guesses_node_kinds: bool = False
    """Decides isIRI and its kin by a variable's place in the patterns, and wrongly, unless the variable is wrapped."""
    orders_iris: bool = False
    """Compares IRIs and blank nodes by their text with `>` and `<=`."""
    blank_labels_as_text: bool = False
    """STR gives a blank node's label."""
    max_values: int = 1_000
    """Rows in one VALUES block, and triples in one INSERT DATA."""

    # Terms.
    rewrites_literals: bool = False
    """Keeps the value of a literal but not its lexical form or its derived datatype."""
    protects_literals: bool = False
    """Was loaded by us, with each literal that it would rewrite under a stand-in datatype."""
    takes_blank_nodes: bool = False
    """A blank node that it has sent can be written back to it, and is then the same node."""
    strict_values: bool = False
    """Raises an error wherever SPARQL does, and computes correctly with every literal that it has parsed."""
    sql_values: bool = False
    """Holds terms as SQL values: it compares any two, keeps no lexical forms, and ends the query at an error."""
    regex: str = "xpath"
    """Whose regular expressions it runs: `rust`, `pcre`, or `xpath` for what XPath, Java and Rust read alike."""
    integers_as_int: bool = False
    """Gives every integer the datatype xsd:int. The connection turns that into xsd:integer."""
    floats_as_decimals: bool = False
    """Gives floats and doubles the datatype xsd:decimal."""

    # Replies.
    unions_in_order: bool = False
    """Sends the rows of a UNION branch by branch, as written, so they need no sorting."""
    stable_blank_labels: bool = False
    """A blank node has the same label in every reply."""
    sorts_few_rows: bool = False
    """Refuses ORDER BY beside a large OFFSET, and takes it in a sub-query."""
    rounds_floats: bool = False
    """Sends floats and doubles with six digits. STR gives the rest."""
    numbers_for_values: bool = False
    """Sends a boolean as 0 or 1, and a duration as its months or seconds."""
    lists_graphs: bool = True
    """Answers `GRAPH ?g {}` with the names of its graphs."""
    system_graphs: tuple[str, ...] = ()
    """How the names end of the graphs that belong to the server itself."""
    max_operations: int = 50
    """Operations in one update request."""
    max_update_length: int = 100_000
    """Characters in an update request of several operations."""


STANDARD = Dialect("standard")
OXIGRAPH = Dialect(
    "oxigraph",
    max_update_length=4_000_000,
    lateral=True,
    rewrites_literals=True,
    strict_values=True,
    regex="rust",
    stable_blank_labels=True,
    max_values=20_000,
)
VIRTUOSO = Dialect(
    "virtuoso",
    sql_values=True,
    regex="pcre",
    rounds_floats=True,
    numbers_for_values=True,
    lists_graphs=False,
    system_graphs=(
        "http://www.openlinksw.com/schemas/virtrdf#",
        "http://www.w3.org/ns/ldp#",
        "urn:activitystreams-owl:map",
        "urn:core:services:sparql",
        "/DAV/",
    ),
    unions_in_order=True,
    sorts_few_rows=True,
    native_closure=False,
    correlates=False,
    seals_values=True,
    splits_unions=True,
    guesses_node_kinds=True,
    max_depth=4,
    max_operations=1,  # It fails on some sequences of operations that each work alone.
    blank_labels_as_text=True,
    orders_iris=True,
    stable_blank_labels=True,
)
QLEVER = Dialect("qlever", rewrites_literals=True, integers_as_int=True, floats_as_decimals=True)
EMBEDDED = replace(OXIGRAPH, embedded=True, calls_python=True, separate_default_graph=True, takes_blank_nodes=True)
EMBEDDED_PROTECTED = replace(EMBEDDED, rewrites_literals=False, protects_literals=True)

DIALECTS = {dialect.name: dialect for dialect in (STANDARD, OXIGRAPH, VIRTUOSO, QLEVER)}

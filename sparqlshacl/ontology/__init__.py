"""Read OWL, normalise it, and reason about types and successors."""

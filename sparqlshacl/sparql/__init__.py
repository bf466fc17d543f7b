"""The SPARQL algebra, its one printer, and what differs between engines."""

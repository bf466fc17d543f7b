"""From shapes and an ontology to a logical plan, by an ordered list of passes. No SPARQL is made here."""

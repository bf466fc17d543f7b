"""SHACL validation under an OWL ontology, compiled to SPARQL and run where the data lives."""

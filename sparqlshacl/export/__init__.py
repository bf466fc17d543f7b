"""The ontology compiled away, for other validators: plain SHACL, and the completion."""

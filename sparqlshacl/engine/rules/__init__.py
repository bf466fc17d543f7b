"""Run SHACL rules in the store, ahead of the validation."""

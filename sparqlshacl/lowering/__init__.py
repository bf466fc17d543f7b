"""From a logical plan to SPARQL. Lowering adds no step, and touches no store."""

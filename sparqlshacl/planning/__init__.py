"""From formulas about named nodes to SPARQL steps. Nothing here touches a store."""

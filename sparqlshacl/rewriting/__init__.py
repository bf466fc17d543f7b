"""From formulas about the core model to formulas about named nodes."""

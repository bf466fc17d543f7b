"""Why a node conforms or does not."""

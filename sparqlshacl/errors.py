"""Every error that the package raises."""


class Error(Exception):
    """Bad input or a failed run. The message is written for the user."""

    exit_code = 2


class InputError(Error):
    """A file, shape, axiom or option is ill-formed."""


class StoreError(Error):
    """A store failed, or gave a reply that cannot be trusted."""


class QueryTimeout(StoreError):
    """A server ended a query or an update at its time limit. A smaller one may pass."""


class Unsupported(Error):
    """No exact method applies, so no verdict is given."""

    exit_code = 3


class NeedsEmbeddedStore(Unsupported):
    """The server cannot evaluate this exactly, so the data has to be fetched."""

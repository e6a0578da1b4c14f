"""The errors that etcore raises on purpose."""


class EtError(Exception):
    """Input that cannot be used. The message names the file, the cause and what to do next."""


class Cancelled(EtError):
    """The user stopped a run."""

"""The two errors that reach an operator as a message and an exit code, never as a traceback."""


class InputError(Exception):
    """Bad input or configuration (exit 2). The message gives the fault, the value, the remedy."""


class RunError(Exception):
    """The input was good, but the work could not be done (exit 1)."""

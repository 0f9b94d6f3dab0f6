"""The package's exceptions."""


class FormatError(ValueError):
    """A file is damaged, too new, of another kind, or made with other settings."""


class CommandError(RuntimeError):
    """One of the Go commands is missing, or failed with the message given."""

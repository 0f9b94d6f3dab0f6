"""The package's exceptions and warnings."""

import inspect
import warnings


class FormatError(ValueError):
    """A file is damaged, too new, of another kind, or made with other settings."""


class CommandError(RuntimeError):
    """One of the Go commands is missing, or failed with the message given."""


class InputError(CommandError, ValueError):
    """A command refused the data or the parameters that it was given.

    Attributes:
        reason: the message, without the name of the command.
    """

    reason = ""


def warn_caller(message: str, category: type[Warning] = UserWarning) -> None:
    """Warns at the line that called into this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("minfeat."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)

"""Reads what a command says on standard error, where each message is a JSON object."""

import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from minfeat._errors import CommandError, InputError, warn_caller

ENVIRONMENT = {"MINFEAT_MESSAGES": "json"}


@dataclass(frozen=True)
class Message:
    """A note, a warning or an error. Any other line, as of a crash, has no level."""

    level: str
    kind: str
    text: str


def parse(stderr: bytes, names: Mapping[str, str]) -> list[Message]:
    """Returns the messages. names says what the user calls the paths in them."""
    messages = []
    for line in stderr.strip().splitlines():
        text = line.decode(errors="replace")
        try:
            found = json.loads(text)
            renamed = _rename(found["message"], names)
            messages.append(Message(found["level"], found.get("kind", ""), renamed))
        except (ValueError, TypeError, KeyError):
            messages.append(Message("", "", text))
    return messages


def _rename(text: str, names: Mapping[str, str]) -> str:
    """Replaces each path by its name, and a row's number after it by an index."""

    def replace(match: re.Match[str]) -> str:
        name, row = names[match[1]], match[2]
        return f"{name}[{int(row) - 1}]" if row else name

    paths = "|".join(map(re.escape, names))
    return re.sub(rf"({paths})\b(?::(\d+))?", replace, text) if names else text


def lines(messages: Iterable[Message]) -> list[str]:
    """Returns notes and warnings as a command prints them for people."""
    return [f"warning: {m.text}" if m.level == "warning" else m.text for m in messages]


def warn(messages: Iterable[Message], category: type[Warning] = UserWarning) -> None:
    """Issues the warnings among the messages."""
    for message in messages:
        if message.level == "warning":
            warn_caller(message.text, category)


def check(
    command: Sequence[str],
    status: int,
    messages: list[Message],
    cause: BaseException | None = None,
) -> None:
    """Raises the error of a command that has failed."""
    if status == 0:
        return
    name = os.path.basename(command[0])
    for message in messages:
        if message.level == "error":
            error = InputError(f"{Path(name).stem}: {message.text}")
            error.reason = message.text
            raise error from cause
    said = "\n".join(lines(messages))
    raise CommandError(said or f"{name} ended with status {status}") from cause

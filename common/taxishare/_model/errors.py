"""The errors that a user is meant to read."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file, table or argument is wrong. The message says where and why."""


class ArgumentError(InputError):
    """An InputError that names an argument. The command line prints `with_flags`, which names its flag instead."""

    def __init__(self, message: str, with_flags: str | None = None) -> None:
        super().__init__(message)
        self.with_flags = with_flags or message


class BackendError(RuntimeError):
    """A backend can't load, or failed while it ran."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word: the closest known one, or else all of them."""
    known = list(choices)
    close = difflib.get_close_matches(word, known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"

"""The errors that reach a user as one message, with no traceback."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the cause and the mend; the command exits with status 2."""


class RunError(RuntimeError):
    """A run that failed on input that looked valid; the command exits with status 1."""


class ExhaustedError(RunError):
    """A store cannot give or take the heat at any fluid temperature. A search takes that trial as too much."""

    def __init__(self, message: str, temperature: float = 0.0) -> None:
        super().__init__(message)
        self.temperature = temperature


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists the known ones."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    if not by_folded:
        return "There are none to choose from."
    names = [repr(name) for name in by_folded.values()]
    return f"Choose from {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."

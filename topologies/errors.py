"""The one error for bad input, and the warning about a choice that was made for the user."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input or usage. The message names the cause, and is all that the command line prints."""


class ChoiceWarning(UserWarning):
    """A default that is likely unwanted, and that may make the run slow: it is said before the run starts."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """An error that offers the nearest valid name, then the full list."""
    names = list(known)
    if not names:
        return InputError(f"unknown {kind} {name!r}; there are none")
    nearest = get_close_matches(name.lower(), names, n=1)
    guess = f"; did you mean {nearest[0]!r}?" if nearest else "."
    return InputError(f"unknown {kind} {name!r}{guess} Choose from: {', '.join(names)}")

"""Words as people type them: in any case, and with whatever a keyboard or spreadsheet added."""

import re
import shlex
import unicodedata
from collections.abc import Iterable

from .errors import InputError, shown, suggest

_YES_NO = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def plain(text: str) -> str:
    """Text without invisible marks, and with single ordinary spaces between its words."""
    if not text.isascii():
        text = "".join(mark for mark in text if unicodedata.category(mark) != "Cf")
    return " ".join(text.split())


def squeezed(text: str) -> str:
    """What is left of a word without its case, width, spaces, hyphens and underscores."""
    return re.sub(r"[-_ ‐-―]", "", unicodedata.normalize("NFKC", plain(text)).casefold())


def unwrapped(value: object) -> object:
    """The element of a 0-dimensional array; anything else as it is."""
    if getattr(value, "shape", None) == () and hasattr(value, "__setitem__"):
        return value[()]  # type: ignore[index]
    return value


def word(value: object, what: str, known: Iterable[str], *, where: str = "") -> str:
    """The one of ``known`` that ``value`` spells. ``where`` and ``what`` name it in an error.

    Examples
    --------
    >>> word("In Line", "sampling", ["block", "in-line"])
    'in-line'
    """
    names, value = list(known), unwrapped(value)
    if isinstance(value, str):
        if value in names:
            return str(value)
        for name in names:
            if squeezed(name) == squeezed(value):
                return name
    raise InputError(f"{where}unknown {what} {shown(value)}; {suggest(value, names)}")


def yes_or_no(value: object, what: str) -> bool:
    """Read a boolean of Python's or numpy's, or yes, no, true, false, 1 or 0 as text."""
    value = unwrapped(value)
    if isinstance(value, bool) or (type(value).__name__ == "bool" and hasattr(value, "dtype")):
        return bool(value)
    if not isinstance(value, str):
        raise InputError(f"{what} must be True or False, not {shown(value)}")
    answer = _YES_NO.get(unicodedata.normalize("NFKC", plain(value)).lower())
    if answer is None:
        raise InputError(f"{what} must be yes or no (True or False), not {shown(value)}")
    return answer


def that(sentence: str) -> str:
    """A sentence as a clause that begins with "that"."""
    return f"that {sentence[0].lower()}{sentence[1:]}"


def as_argument(text: str) -> str:
    """A user's text in quotes, so that a shell hands it to a command unchanged.

    Double quotes work on Windows too, and are used unless a shell would look inside them.
    """
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'

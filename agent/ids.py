"""What may name a mote, a gateway or a site, and how outside text is shown safely."""

import difflib
import re
from collections.abc import Iterable

MAX_ID_LENGTH = 64
ID_PATTERN = r"^[^/+#\x00-\x1f\x7f-\x9f]+$"
ID_RULE = "an id is 1 to 64 characters without /, +, # or control characters"

_ID = re.compile(ID_PATTERN.replace("]+$", r"\ud800-\udfff]+"))


def is_id(text: str) -> bool:
    return len(text) <= MAX_ID_LENGTH and _ID.fullmatch(text) is not None


def printable(text: str) -> str:
    """Escape whatever could forge a log line or drive a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is most likely a slip for."""
    by_folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.5)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown word: the nearest known one, or else the first few."""
    names = list(known)
    if match := nearest(word, names):
        return f"did you mean {match!r}?"
    shown = ", ".join(map(repr, names[:8])) + (", ..." if len(names) > 8 else "")
    return f"choose from {shown}" if names else "there are none to choose from"

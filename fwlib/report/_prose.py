"""The small pieces of a sentence."""

from collections.abc import Iterable

_MOST_NAMED = 4  # In a list. The rest are counted.


def listed(things: Iterable[str], most: int = _MOST_NAMED) -> str:
    """Some things as in "a, b and c", or in "a, b, c, d and 2 more"."""
    parts = list(things)
    unnamed = len(parts) - most
    if unnamed > 1:
        parts = [*parts[:most], f"{unnamed} more"]
    if len(parts) <= 1:
        return "".join(parts)
    return f"{', '.join(parts[:-1])} and {parts[-1]}"


def is_or_are(count: int) -> str:
    return "is" if count == 1 else "are"

"""What a user is told about bad or doubtful input."""

from collections.abc import Sequence


class InputError(ValueError):
    """Input that cannot be used. The message is one line that names the place and the cause."""


class InputWarning(UserWarning):
    """Input that can be used, but probably not as its author meant."""


def listed(ids: Sequence[str]) -> str:
    """The first few ids, for a message.

    >>> listed("abcde")
    "'a', 'b', 'c' and 2 more"
    """
    return ", ".join(map(repr, ids[:3])) + (f" and {len(ids) - 3:,} more" if len(ids) > 3 else "")

"""JSON text, parsed more strictly than the standard library does."""

import json
from collections import Counter
from typing import Any

from boconfl.instances.errors import InputError
from boconfl.instances.formats import limits
from boconfl.instances.formats.text import collector_paused, shown

_TOO_DEEP = f"the JSON is nested deeper than the limit of {limits.MOST_NESTING} levels"


def parse_json(text: str) -> Any:
    """The value in this text. A repeated key is refused, since it would silently replace the first."""
    try:
        with collector_paused():
            return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the JSON ends too early; the file is cut" if cut else f"not valid JSON: {error.msg}"
        raise InputError(f"line {error.lineno}, column {error.colno}: {cause}") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number with thousands of digits") from None


def require_shallow(value: object) -> None:
    """Refuse a value that is nested past the limit."""
    level = [value]
    for _ in range(limits.MOST_NESTING):
        level = [
            child
            for item in level
            if isinstance(item, dict | list)
            for child in (item.values() if isinstance(item, dict) else item)
        ]
        if not level:
            return
    raise InputError(_TOO_DEEP)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {shown(key)} is repeated")
    return members

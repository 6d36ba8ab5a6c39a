"""JSON text, parsed more strictly than the standard library does."""

import json
import re
from collections.abc import Callable
from typing import Any

from boconfl.instances.parsing import limits
from boconfl.instances.parsing.text import collector_paused, shown
from boconfl.instances.support.errors import InputError

_TOO_DEEP = f"the JSON is nested deeper than the limit of {limits.MOST_NESTING} levels"
_LAST_VALUE = re.compile(r"[\w.+\\-]*\s*")
_STRING_OR_BRACE = re.compile(r'("(?:[^"\\]|\\.)*+")(\s*:)?|[{}]')


class _RepeatedKeyError(Exception):
    """The parser does not say where, so the text is searched once this is raised."""


def parse_json(text: str, finish: Callable[[dict[str, Any]], Any] | None = None) -> Any:
    """The value in this text. A repeated key is refused, since it would silently replace the first.

    `finish` gets each object as soon as it is parsed, and gives what stands for it.
    """
    try:
        with collector_paused():
            return json.loads(text, object_pairs_hook=(lambda pairs: finish(_object(pairs))) if finish else _object)
    except json.JSONDecodeError as error:
        in_last_value = error.msg != "Extra data" and _LAST_VALUE.fullmatch(text, error.pos)
        cut = in_last_value or error.msg.startswith("Unterminated")
        cause = "the JSON ends too early; the file is cut" if cut else f"not valid JSON: {error.msg}"
        raise InputError(f"line {error.lineno}, column {error.colno}: {cause}") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except _RepeatedKeyError:
        raise InputError(_first_repeat(text)) from None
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
        raise _RepeatedKeyError
    return members


def _first_repeat(text: str) -> str:
    open_objects: list[set[str]] = []
    for token in _STRING_OR_BRACE.finditer(text):
        if token[0] == "{":
            open_objects.append(set())
        elif token[0] == "}":
            open_objects.pop()
        elif token[2]:
            if (key := json.loads(token[1])) in open_objects[-1]:
                line, column = (
                    text.count("\n", 0, token.start()) + 1,
                    token.start() - text.rfind("\n", 0, token.start()),
                )
                return f"line {line}, column {column}: the key {shown(key)} is repeated"
            open_objects[-1].add(key)
    return "a key is repeated"

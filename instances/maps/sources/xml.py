"""XML as a stream of elements, with line numbers and without entities."""

import codecs
import re
from collections.abc import Callable
from typing import NoReturn
from xml.parsers import expat

from boconfl.instances.parsing import limits
from boconfl.instances.parsing.text import decoded
from boconfl.instances.support.errors import InputError

_DECLARED = re.compile(rb"<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_CUT = {expat.errors.codes[getattr(expat.errors, f"XML_ERROR_{name}")] for name in ("NO_ELEMENTS", "UNCLOSED_TOKEN")}


def parse_xml(
    document: str, start: Callable[[str, dict[str, str]], None], end: Callable[[str], None], text: Callable[[str], None]
) -> None:
    """Call `start(name, attributes)`, `text(characters)` and `end(name)` in order. Their errors get the line."""
    parser = expat.ParserCreate()
    depth = line = 0

    def enter(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth, line
        depth, line = depth + 1, parser.CurrentLineNumber
        if depth > limits.MOST_NESTING:
            raise InputError(f"the XML is nested deeper than the limit of {limits.MOST_NESTING} levels")
        start(name, attributes)

    def leave(name: str) -> None:
        nonlocal depth
        depth -= 1
        end(name)

    def refuse_entity(*_: object) -> NoReturn:
        nonlocal line
        line = parser.CurrentLineNumber
        raise InputError("the XML declares entities, which are never expanded")

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = enter, leave, text
    parser.EntityDeclHandler = refuse_entity
    # A default that a DOCTYPE gives an attribute would be copied into every element, much like an entity.
    parser.specified_attributes = parser.buffer_text = True
    try:
        parser.Parse(_without_declaration(document), True)
    except InputError as error:
        raise InputError(f"line {line}: {error}") from None
    except expat.ExpatError as error:
        cause = "the XML ends too early; the file is cut" if error.code in _CUT else expat.ErrorString(error.code)
        raise InputError(f"line {error.lineno}: not valid XML: {cause}") from None


def _without_declaration(text: str) -> str:
    """Blank lines before the declaration are not XML, but they happen. Every line keeps its number."""
    found = re.match(r"\s+<\?xml\s[^>]*>", text)
    return re.sub(r"\S", " ", found[0]) + text[found.end() :] if found else text


def xml_text(data: bytes, label: str, encoding: str | None) -> str:
    """The text, in the code page that the file declares if its bytes are no Unicode."""
    declared = _DECLARED.search(data, 0, 200)
    if declared and not encoding and not declared[1].lower().startswith(b"utf"):
        try:
            encoding = codecs.lookup(declared[1].decode()).name
        except LookupError:
            raise InputError(f"line 1: the encoding {declared[1].decode()!r} is unknown") from None
    return decoded(data, label, encoding)

"""KML, cut into one small document for each folder. GDAL would parse the whole file again for every layer."""

import html
import re

from boconfl.instances.support.errors import InputError

_ROOT = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->)*+(<kml(?:\s[^<>]*)?>)", re.DOTALL)
_TOKEN = re.compile(
    r"<!--.*?-->|<!\[CDATA\[.*?\]\]>|<(?P<end>/?)(?:Folder|Document)(?:\s[^<>]*)?(?<!/)>|<name>(?P<name>.*?)</name>"
    r"|<(?P<whole>Placemark|Schema)(?:\s[^<>]*)?(?<!/)>(?:[^<]++|<(?!/(?P=whole)>))*+(?:</(?P=whole)>)?",
    re.DOTALL,
)
_SNIFFED = 2**14  # more bytes than any driver of GDAL looks at to know its format


def folders_of(text: str) -> list[tuple[str, bytes]]:
    """Each folder that has places: its name, and a document of those alone, without links to other files."""
    if not (root := _ROOT.match(text)):
        raise InputError(
            "the XML declares entities, which are never expanded" if "<!ENTITY" in text else "it is no KML"
        )
    if "</kml>" not in text[root.end() :]:
        raise InputError("the KML file is cut")
    schemas, names, places, nesting = list[str](), [""], [list[str]()], [0]
    for token in _TOKEN.finditer(text, root.end()):
        if token["whole"]:
            (schemas if token["whole"] == "Schema" else places[nesting[-1]]).append(token[0])
        elif token["name"]:
            name = html.unescape(token["name"].strip().removeprefix("<![CDATA[").removesuffix("]]>"))
            names[nesting[-1]] = names[nesting[-1]] or name
        elif token["end"]:
            nesting = nesting[:-1] or [0]
        elif token["end"] is not None:
            nesting.append(len(names))
            names.append("")
            places.append([])
    if not any(places):
        raise InputError("the KML file has no places" + "; its links are never followed" * ("<NetworkLink" in text))
    head = f"{root[1]}{' ' * _SNIFFED}<Document>{''.join(schemas)}"
    return [
        (name, f"{head}{''.join(marks)}</Document></kml>".encode(errors="replace"))
        for name, marks in zip(names, places, strict=True)
        if marks
    ]

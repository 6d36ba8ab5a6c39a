"""Find out what a source is, and hand it to its reader."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from boconfl.instances.formats import json_form
from boconfl.instances.formats.benchmarks import read_benchmark
from boconfl.instances.formats.column import single
from boconfl.instances.formats.json_text import parse_json
from boconfl.instances.formats.text import collector_paused, naming, read_text, unpacked_name
from boconfl.instances.instance import Instance


def read(
    source: Any, *, root: Any = None, decimal: str | None = None, encoding: str | None = None
) -> Instance:
    """The instance in a file."""
    named = None if root is None else single(root, "root", "--root")
    if isinstance(source, dict):
        return json_form.from_dict(source)
    with naming(source), collector_paused():
        text = read_text(source, encoding)
        if text.lstrip()[0] in "{[":
            instance = json_form.from_dict(parse_json(text))
        else:
            instance = replace(read_benchmark(text, named, decimal), name=unpacked_name(Path(source)).stem)
    instance.warn_of_losses()
    return instance

"""Write an instance in the format that the path's ending names."""

import gzip
import json
from pathlib import Path

from boconfl.instances.files import written_whole
from boconfl.instances.formats.json_form import to_dict
from boconfl.instances.formats.text import PathLike
from boconfl.instances.instance import Instance


def write(instance: Instance, path: PathLike) -> None:
    """Write `.json` or `.json.gz`."""
    data = json.dumps(to_dict(instance), ensure_ascii=False).encode() + b"\n"
    with written_whole(Path(path)) as file:
        file.write(gzip.compress(data, 4, mtime=0) if str(path).endswith(".gz") else data)

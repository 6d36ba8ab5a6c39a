"""What an `Instance` offers beyond its data. It imports this on first use, and nothing else above itself."""

from boconfl.instances.formats.graphs import to_networkx
from boconfl.instances.formats.json_form import from_dict, to_dict
from boconfl.instances.formats.tables.sheets import to_frames
from boconfl.instances.view import instance_html

__all__ = ["from_dict", "instance_html", "to_dict", "to_frames", "to_networkx"]

"""Street maps as instances. The readers load on first use, because the command line imports this package."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from boconfl.instances.maps.reading import read_map
    from boconfl.instances.maps.sources.detect import is_map

__all__ = ["is_map", "read_map"]


def __getattr__(name: str) -> Any:
    from importlib import import_module

    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{'sources.detect' if name == 'is_map' else 'reading'}"), name)

"""Checks of what a generator is asked for."""

from numbers import Integral

import numpy as np

from boconfl.instances.support.errors import InputError


def require_count(name: str, value: int, least: int, most: int) -> None:
    """Refuse anything but a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}")


def seeded(seed: int) -> np.random.Generator:
    """The one source of chance for an instance."""
    require_count("seed", seed, 0, 2**64 - 1)
    return np.random.default_rng(seed)


def numbered(prefix: str, count: int) -> list[str]:
    """Ids that count from 1."""
    return [f"{prefix}{number}" for number in range(1, count + 1)]

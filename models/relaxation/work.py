"""Long computations that can pause."""

from collections.abc import Generator
from typing import TypeAlias, TypeVar

_Answer = TypeVar("_Answer")

#: Yields after each short piece, with the seconds that it should have taken, judged from counts alone.
#: Whoever drives it can stop there and go on later, and the answer is the same.
Work: TypeAlias = Generator[float, None, _Answer]


def finished(work: Work[_Answer]) -> _Answer:
    """The answer, where nothing needs to pause."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        answer: _Answer = end.value
    return answer

"""The progress bar."""

import sys
from typing import Any

from boconfl.runtime.deadline import Deadline

_SECONDS_BETWEEN_DRAWINGS = 0.1


class Progress:
    """Shows the phase, the time and the front's size on standard error, if that is a terminal."""

    def __init__(self, deadline: Deadline, enabled: bool) -> None:
        self._deadline = deadline
        self._enabled = enabled and sys.stderr is not None and sys.stderr.isatty()
        self._bar: Any = None
        self._phase = ""
        self._due = 0.0

    def update(self, phase: str, points: int | None, note: str = "") -> None:
        """Cheap enough to call a thousand times a second."""
        if not self._enabled:
            return
        elapsed = self._deadline.elapsed
        if elapsed < self._due and phase == self._phase:
            return
        self._phase, self._due = phase, elapsed + _SECONDS_BETWEEN_DRAWINGS
        if self._bar is None:
            self._bar = self._new_bar()
        self._bar.n = min(elapsed, self._deadline.limit)
        self._bar.set_description_str("stopping" if self._deadline.interrupted else phase, refresh=False)
        self._bar.set_postfix_str(note if points is None else f"{points:,} points" + (f", {note}" if note else ""))

    def close(self) -> None:
        """Remove the bar."""
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _new_bar(self) -> Any:
        from tqdm import tqdm

        total = self._deadline.limit if self._deadline.limited else None
        layout = "{desc} |{bar:20}| {n:.1f} of {total:g} s{postfix}" if total else "{desc}: {n:.1f} s{postfix}"
        return tqdm(total=total, bar_format=layout, file=sys.stderr, leave=False, dynamic_ncols=True)

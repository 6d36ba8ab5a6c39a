"""What happens beside the proof: the progress bar, saving, and a word when the end is out of reach."""

import math
import warnings
from pathlib import Path

from boconfl.exact.scheduling.node_queue import NodeQueue
from boconfl.exact.state.checkpoint import save_run
from boconfl.exact.state.run import Run
from boconfl.instances.support.errors import InputWarning
from boconfl.runtime.deadline import Deadline
from boconfl.runtime.progress import Progress

_SAVE_EVERY = 2.0
# Saving takes at most one part in this many of the time.
_SAVE_SHARE = 30
# The pace is judged over so many seconds, and then over ever longer times.
_JUDGE_AFTER, _LONGER = 20.0, 3
_HORIZON = 3600.0


class Monitor:
    """Call it often while the queue is worked through."""

    def __init__(self, run: Run, queue: NodeQueue, deadline: Deadline, progress: Progress, folder: Path | None) -> None:
        self._run, self._agenda, self._deadline, self._progress, self._folder = run, queue, deadline, progress, folder
        self._next_save, self._next_judgement = deadline.elapsed, deadline.elapsed + _JUDGE_AFTER
        self._nodes = run.nodes
        self._share, self._unsaved = queue.share_settled(), True
        self._judged = self._next_save, self._share

    def __call__(self) -> None:
        run, now = self._run, self._deadline.elapsed
        if run.nodes is not self._nodes:
            self._nodes, self._share, self._unsaved = run.nodes, self._agenda.share_settled(), True
        self._progress.update("proving", len(run.front), f"{math.floor(100 * self._share)}% settled")
        if self._folder and self._unsaved and now >= self._next_save:
            save_run(run, self._folder, now)
            self._next_save = now + max(_SAVE_EVERY, _SAVE_SHARE * (self._deadline.elapsed - now))
            self._unsaved = False
        if now >= self._next_judgement:
            self._judge(now)

    def _judge(self, now: float) -> None:
        """The easy stretches come first, so the latest pace is the best that can be hoped for."""
        deadline, (then, before) = self._deadline, self._judged
        pace = (self._share - before) / (now - then)
        self._judged, self._next_judgement = (now, self._share), now + _LONGER * (now - then)
        if pace * (deadline.remaining if deadline.limited else _HORIZON) >= 1 - self._share:
            return
        self._next_judgement = math.inf
        warnings.warn(
            f"{math.floor(1000 * self._share) / 1000:.1%} is settled after {now:.0f} s, and at the latest pace the "
            f"proof will not end within {'the time limit' if deadline.limited else 'an hour'}. Ctrl-C keeps the "
            "front and the bound so far, and a range of budgets or losses is sooner proved",
            InputWarning,
            stacklevel=2,
        )

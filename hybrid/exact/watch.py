"""What happens beside the proof: the progress bar, saving, and a word when the end is out of reach."""

import warnings
from pathlib import Path

from boconfl.budget import Budget
from boconfl.exact.agenda import Agenda
from boconfl.exact.checkpoint import save_run
from boconfl.exact.run import Run
from boconfl.instances.errors import InputWarning
from boconfl.progress import Progress

_SAVE_EVERY = 2.0
# Saving takes at most one part in this many of the time.
_SAVE_SHARE = 30
_JUDGE_AFTER = 20.0
_PATIENCE = 3600.0


class Watch:
    """Call it often while the agenda is worked through."""

    def __init__(self, run: Run, agenda: Agenda, budget: Budget, progress: Progress, folder: Path | None) -> None:
        self._run, self._agenda, self._budget, self._progress, self._folder = run, agenda, budget, progress, folder
        self._started = self._next_save = budget.elapsed
        self._branches = run.branches
        self._first_share = self._share = agenda.share_settled()
        self._unsaved, self._warned = True, False

    def __call__(self) -> None:
        run, now = self._run, self._budget.elapsed
        if run.branches is not self._branches:
            self._branches, self._share, self._unsaved = run.branches, self._agenda.share_settled(), True
        self._progress.update("proving", len(run.front), f"{self._share:.0%} settled")
        if self._folder and self._unsaved and now >= self._next_save:
            save_run(run, self._folder, now)
            self._next_save = now + max(_SAVE_EVERY, _SAVE_SHARE * (self._budget.elapsed - now))
            self._unsaved = False
        if not self._warned and now - self._started >= _JUDGE_AFTER:
            self._judge(now - self._started)

    def _judge(self, spent: float) -> None:
        """The easy stretches come first, so the pace so far is the best that can be hoped for."""
        budget = self._budget
        pace = (self._share - self._first_share) / spent
        if pace * (budget.remaining if budget.limited else _PATIENCE) >= 1 - self._share:
            return
        self._warned = True
        warnings.warn(
            f"{self._share:.1%} is settled after {spent:.0f} s, so the proof will hardly end within "
            f"{'the time limit' if budget.limited else 'an hour'}. Ctrl-C keeps the front and the bound so "
            "far, and a range of budgets or losses is sooner proved",
            InputWarning,
            stacklevel=2,
        )

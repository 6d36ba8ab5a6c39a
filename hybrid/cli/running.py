"""From a solver's call to its saved and printed result, the same for `solve` and `exact`."""

from collections.abc import Callable
from pathlib import Path

from boconfl.cli.output import print_json, print_lines
from boconfl.results.result import Interrupted, Result
from boconfl.results.summary import summary, summary_lines
from boconfl.runtime.deadline import Deadline
from boconfl.storage.folder import REPORT, TABLE, claimed, save


def run_and_save(solver: Callable[[], Result], out: Path, *, as_json: bool) -> Result:
    """Run the solver, save what it found and print the summary. After Ctrl-C, do the same and then raise."""
    interrupted = False
    with claimed(out):
        try:
            result = solver()
        except Interrupted as stop:
            result, interrupted = stop.result, True
        # From here Ctrl-C waits: an impatient second press must not throw the work away.
        with Deadline() as ctrl_c:
            held = save(result, out, report=True)
            saved = f"Saved {out / TABLE}. To see the plans, open {out / REPORT}"
            if as_json:
                print_json(summary(result) | {"out": str(out)})
            else:
                print_lines(
                    [*summary_lines(result), f"Saved in {out}, but for {' and '.join(held)}" if held else saved]
                )
    if interrupted or ctrl_c.interrupted:
        raise KeyboardInterrupt
    return result

"""An earlier release, installed in an environment of its own and run on the same instances."""

import hashlib
import json
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from boconfl import Instance
from boconfl.instances.support.arrays import Floats

_ARRAYS = (
    *("edge_ends", "edge_costs", "facility_nodes", "opening_costs", "revenues"),
    *("assignment_facilities", "assignment_customers", "assignment_costs"),
)


class BaselineRun(NamedTuple):
    points: Floats
    seconds: float
    cpu_seconds: float
    gap: float


@dataclass(frozen=True)
class Baseline:
    """Benchmarks of one command share its runs."""

    python: Path
    _runs: dict[str, BaselineRun] = field(default_factory=dict)

    def solve(self, instance: Instance, **options: Any) -> BaselineRun:
        """Its `solve`, with kernels compiled. The instance must be free of the rules that it does not know."""
        if instance.has_rules:
            raise ValueError("the baseline knows no capacities, required customers or other roots")
        arrays: dict[str, Any] = {name: getattr(instance, name) for name in _ARRAYS}
        options = {name: value for name, value in sorted(options.items()) if value is not None}
        job = json.dumps({"nodes": len(instance.nodes), "root": instance.root_index, "options": options})
        key = job + hashlib.sha256(b"".join(array.tobytes() for array in arrays.values())).hexdigest()
        if key not in self._runs:
            self._runs[key] = self._run(job, arrays)
        return self._runs[key]

    def _run(self, job: str, arrays: dict[str, Any]) -> BaselineRun:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "job.json").write_text(job, "utf-8")
            np.savez(Path(folder, "instance.npz"), **arrays)
            script = Path(__file__).with_name("baseline_job.py")
            done = subprocess.run([self.python, "-I", script, folder], capture_output=True, text=True)
            if done.returncode:
                raise RuntimeError(f"the baseline failed: {done.stderr.strip()[-300:]}")
            answer = json.loads(Path(folder, "answer.json").read_text("utf-8"))
        return BaselineRun(**answer | {"points": np.array(answer["points"])})

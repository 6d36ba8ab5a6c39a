"""A script for another release's Python: solves the job in a folder. It uses only what version 0.1.0 has."""

import json
import sys
import time
from pathlib import Path

import numpy as np

import boconfl


def _run(folder: Path) -> None:
    job, arrays = json.loads((folder / "job.json").read_text("utf-8")), np.load(folder / "instance.npz")
    instance = boconfl.Instance.from_arrays(
        nodes=[str(node) for node in range(job["nodes"])],
        root_index=job["root"],
        edges=(arrays["edge_ends"][:, 0], arrays["edge_ends"][:, 1], arrays["edge_costs"]),
        facilities=(arrays["facility_nodes"], arrays["opening_costs"]),
        customers=[str(customer) for customer in range(len(arrays["revenues"]))],
        revenues=arrays["revenues"],
        assignments=(arrays["assignment_facilities"], arrays["assignment_customers"], arrays["assignment_costs"]),
    )
    boconfl.solve(boconfl.generators.town(12, seed=0, facilities=4))  # compiles or loads the kernels
    wall, cpu = time.perf_counter(), time.process_time()
    result = boconfl.solve(instance, **job["options"])
    answer = {
        "seconds": time.perf_counter() - wall,
        "cpu_seconds": time.process_time() - cpu,
        "points": result.points.tolist(),
        "gap": float(result.gap),
    }
    (folder / "answer.json").write_text(json.dumps(answer), "utf-8")


if __name__ == "__main__":
    _run(Path(sys.argv[1]))

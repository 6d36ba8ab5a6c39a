"""Where runs are done: in local processes, or on a Dask cluster."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from boconfl import InputError
from boconfl.experiments.processes import Processes


@dataclass(frozen=True)
class Workers:
    executor: Executor
    #: How many runs can be under way at once. A cluster may grow and shrink.
    count: Callable[[], int]
    remote: bool = False

    def sharing(self) -> dict[str, Any]:
        """The arguments with which `solve_exact` sends its branches to these workers."""
        return {"workers": self.count(), **({"executor": self.executor} if self.remote else {})}


@contextmanager
def local(count: int) -> Iterator[Workers]:
    with Processes(count) as processes:
        yield Workers(processes, lambda: count)


@contextmanager
def cluster(address: str) -> Iterator[Workers]:
    """The scheduler gives the runs of a worker that dies to the others."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "boconfl[dask]"') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        yield Workers(client.get_executor(pure=False), lambda: max(1, sum(client.nthreads().values())), True)

"""How batches of regions are run: on this machine's cores, unless a flow hands in its task runner."""

import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, is_dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

Batch = TypeVar("Batch")
Result = TypeVar("Result")
Joined = TypeVar("Joined")


class Mapper(Protocol):
    """Applies picklable, pure `work` to each batch, keeping their order. `name` labels the stage."""

    def __call__(
        self, name: str, work: Callable[[Batch], Result], batches: Sequence[Batch]
    ) -> list[Result]: ...


def in_turn(name: str, work: Callable[[Batch], Result], batches: Sequence[Batch]) -> list[Result]:
    return [work(batch) for batch in batches]


def on_all_cores(name: str, work: Callable[[Batch], Result], batches: Sequence[Batch]) -> list[Result]:
    """In threads, which share the arrays: NumPy lets go of the interpreter while it computes."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if min(cores, len(batches)) <= 1:
        return in_turn(name, work, batches)
    pool = ThreadPoolExecutor(cores)
    try:
        return list(pool.map(work, batches))
    finally:
        pool.shutdown(cancel_futures=True)  # so that a failure or Ctrl-C does not wait for the rest


def joined(batches: Sequence[Joined]) -> Joined:
    """Records or mappings of arrays, one batch of regions after another."""
    first: Any = batches[0]
    if len(batches) == 1 or isinstance(first, float):  # a plain number holds for every region
        return batches[0]
    if is_dataclass(first) and not isinstance(first, type):
        whole: Any = type(first)(
            *(joined([getattr(each, field.name) for each in batches]) for field in fields(first))
        )
    elif isinstance(first, Mapping):
        whole = {key: joined([each[key] for each in batches]) for key in first}  # type: ignore[index]
    else:
        whole = np.concatenate(batches)  # type: ignore[arg-type]
    return whole  # type: ignore[no-any-return]

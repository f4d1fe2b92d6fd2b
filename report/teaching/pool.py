"""Do several runs side by side, and stop them all if the command stops."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from threading import Event
from typing import Self, TypeVar

from report.runner.containing import count_parallel_runs

Item = TypeVar("Item")
Result = TypeVar("Result")


class Pool:
    """Threads that each wait for one run. Use it as a context manager."""

    def __init__(self) -> None:
        self.cancel = Event()  # to be passed to each `Run`
        self._threads = ThreadPoolExecutor(count_parallel_runs())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.cancel.set()
        self._threads.shutdown(cancel_futures=True)

    def call_on_each(
        self, call: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Result]]:
        """Call a function on each item, and yield each pair as soon as it is ready."""
        waiting = {self._threads.submit(call, item): item for item in items}
        for done in as_completed(waiting):
            yield waiting.pop(done), done.result()

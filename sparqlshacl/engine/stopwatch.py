"""What a run spends, by stage."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from heapq import nlargest
from time import perf_counter

from sparqlshacl.stores.base import Traffic

_MOST_STEPS = 5


@dataclass
class Stopwatch:
    listener: Callable[[str], None] | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    traffic: Traffic = field(default_factory=Traffic)
    """With the store that the user named."""
    scratch_triples: int = 0
    steps: list[tuple[float, str]] = field(default_factory=list)
    """The seconds and the title of each step that has run."""

    def progress(self, message: str) -> None:
        if self.listener:
            self.listener(message)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        self.progress(name)
        start = perf_counter()
        try:
            yield
        finally:
            self.seconds[name] = self.seconds.get(name, 0) + perf_counter() - start

    @contextmanager
    def step(self, title: str) -> Iterator[None]:
        start = perf_counter()
        yield
        self.steps.append((perf_counter() - start, title))

    def stats(self) -> dict[str, object]:
        traffic = self.traffic
        return {
            "seconds": {stage: round(seconds, 3) for stage, seconds in self.seconds.items()},
            "queries": traffic.queries,
            "updates": traffic.updates,
            "rows_fetched": traffic.rows_fetched,
            "scratch_triples": self.scratch_triples,
            "slowest": [{"step": title, "seconds": round(s, 3)} for s, title in nlargest(_MOST_STEPS, self.steps)],
        }

"""Which graphs of a dataset are read."""

from collections.abc import Iterable, Iterator

from pyoxigraph import NamedNode, Quad

from sparqlshacl.errors import InputError
from sparqlshacl.files.memory import InMemory
from sparqlshacl.files.parsing import Parser
from sparqlshacl.files.sources import listing


class GraphChoice:
    """The `picked` named graphs, or with none of them all graphs. Those in `without` are left out either way."""

    def __init__(self, picked: Iterable[str] = (), without: Iterable[str] = ()) -> None:
        self.picked = frozenset([picked] if isinstance(picked, str) else map(str, picked))
        self.without = frozenset(without)
        self._seen: set[str] = set()

    def takes(self, quad: Quad) -> bool:
        graph = quad.graph_name
        if type(graph) is not NamedNode:
            return not self.picked
        self._seen.add(name := graph.value)
        return (name in self.picked or not self.picked) and name not in self.without

    def quads_of(self, found: Parser | InMemory) -> Iterator[Quad]:
        if not self.picked and not self.without:
            return found.quads()
        if isinstance(found, Parser):
            return filter(self.takes, found.quads())
        self._seen.update(found.graph_names)
        return filter(self.takes, found.quads(self.picked))

    def check(self) -> None:
        """Once everything has been read."""
        if missing := sorted(self.picked - self._seen):
            present = f"it has {listing(sorted(self._seen))}" if self._seen else "it has no named graphs"
            raise InputError(f"the data has no graph named {listing(missing)}; {present}")

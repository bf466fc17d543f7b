"""Graph algorithms that need no recursion, however long the paths."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

V = TypeVar("V", bound=Hashable)


def reachable(starts: Iterable[V], neighbours: Callable[[V], Iterable[V]]) -> list[V]:
    """In breadth-first order, the starts included."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for vertex in found:
        for neighbour in neighbours(vertex):
            if neighbour not in seen:
                seen.add(neighbour)
                found.append(neighbour)
    return found


def components(starts: Iterable[V], neighbours: Callable[[V], Iterable[V]]) -> Iterator[list[V]]:
    """Tarjan's strongly connected components, each after all those that it reaches."""
    position: dict[V, int] = {}
    low: dict[V, int] = {}  # Holds only the vertices whose component is still open.
    stack: list[V] = []
    trail: list[tuple[V, Iterator[V]]] = []

    def enter(vertex: V) -> None:
        position[vertex] = low[vertex] = len(stack)
        stack.append(vertex)
        trail.append((vertex, iter(neighbours(vertex))))

    for start in starts:
        if start not in position:
            enter(start)
        while trail:
            vertex, rest = trail[-1]
            for neighbour in rest:
                if neighbour not in position:
                    enter(neighbour)
                    break
                if neighbour in low:
                    low[vertex] = min(low[vertex], low[neighbour])
            else:
                trail.pop()
                if low[vertex] < position[vertex]:
                    parent = trail[-1][0]
                    low[parent] = min(low[parent], low[vertex])
                    continue
                component = stack[position[vertex] :]
                del stack[position[vertex] :]
                for member in component:
                    del low[member]
                yield component


def is_cyclic(component: list[V], neighbours: Callable[[V], Iterable[V]]) -> bool:
    return len(component) > 1 or component[0] in neighbours(component[0])

"""Walk and rebuild SPARQL trees, whatever their nodes."""

from collections.abc import Callable, Iterator
from dataclasses import is_dataclass
from typing import Any, TypeVar

T = TypeVar("T")


def _parts(node: Any) -> tuple[Any, ...]:
    if isinstance(node, tuple):
        return node
    return tuple(getattr(node, name) for name in node.__match_args__) if is_dataclass(node) else ()  # type: ignore[union-attr]


def nodes_in(root: object, kind: type[T]) -> Iterator[T]:
    pending = [root]
    while pending:
        node = pending.pop()
        if isinstance(node, kind):
            yield node
        pending += reversed(_parts(node))


def rewritten(root: T, change: Callable[[Any], Any]) -> T:
    """From the top down. Where `change` returns something other than None, that is taken as it is."""
    changed: T | None = change(root)
    return descend(root, change) if changed is None else changed


def descend(root: T, change: Callable[[Any], Any]) -> T:
    """`root` with its parts rewritten."""
    parts = [rewritten(part, change) for part in _parts(root)]
    build: Any = type(root)
    if not parts:
        return root
    rebuilt: T = build(parts) if isinstance(root, tuple) else build(*parts)
    return rebuilt

"""Walk and rebuild SPARQL trees, whatever their nodes."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

T = TypeVar("T")


def parts_of(node: Any) -> tuple[Any, ...]:
    if isinstance(node, tuple):
        return node
    fields = getattr(node, "__dataclass_fields__", None)
    return tuple([getattr(node, name) for name in fields]) if fields else ()


def nodes_in(root: object, kind: type[T]) -> Iterator[T]:
    pending = [root]
    while pending:
        node = pending.pop()
        if isinstance(node, kind):
            yield node
        pending += reversed(parts_of(node))


def rewritten(root: T, change: Callable[[Any], Any]) -> T:
    """From the top down. Where `change` returns something other than None, that is taken as it is."""
    changed: T | None = change(root)
    return descend(root, change) if changed is None else changed


def descend(root: T, change: Callable[[Any], Any]) -> T:
    """`root` with its parts rewritten."""
    parts = [rewritten(part, change) for part in parts_of(root)]
    build: Any = type(root)
    if not parts:
        return root
    rebuilt: T = build(parts) if isinstance(root, tuple) else build(*parts)
    return rebuilt

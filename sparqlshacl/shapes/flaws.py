"""The parts of shapes that cannot run, and the errors that name them all at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from sparqlshacl.errors import Error, InputError, Unsupported
from sparqlshacl.graph import Graph, Statement


class Part(Enum):
    """What is lost when a flaw is left out."""

    CONSTRAINT = "constraint"
    """Whether a node conforms to the shape is then unknown, unless it fails some other constraint."""
    TARGET = "target"
    """Any node may have been meant, so it counts as reached."""
    RULE = "rule"
    ANNOTATION = "annotation"
    """A severity or a message. The constraints run without it."""


@dataclass(frozen=True)
class Flaw:
    part: Part
    statement: Statement
    """The triple of the shapes graph that brings in what cannot run."""
    message: str
    """A sentence that names the shape and the cause."""
    is_ill_formed: bool
    """Otherwise it is well-formed, but not supported."""


def refusal(flaws: Sequence[Flaw], graph: Graph) -> Error:
    messages = list(dict.fromkeys(_placed(flaw, graph) for flaw in flaws))
    if len(messages) > 1:
        listed = "".join(f"\n  - {message}" for message in messages)
        text = f"{len(messages):,} parts of the shapes cannot run:{listed}\nMend them, or use --lenient to go on."
    elif "--lenient" in messages[0]:
        text = messages[0]
    else:
        text = f"{messages[0]} Use --lenient to go on without it."
    return InputError(text) if any(flaw.is_ill_formed for flaw in flaws) else Unsupported(text)


def _placed(flaw: Flaw, graph: Graph) -> str:
    location = graph.locate(*flaw.statement)
    return f"{location}: {flaw.message}" if location else flaw.message

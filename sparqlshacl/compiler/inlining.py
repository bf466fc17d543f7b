"""Which relations are cheaper to compute where they are read than to write."""

from functools import cache

from sparqlshacl.compiler.estimates import Estimates
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.digraph import components, is_cyclic
from sparqlshacl.logic.relations import Relations, Table
from sparqlshacl.logic.walk import Substitution
from sparqlshacl.sparql.profile import StoreProfile

_WORTH_INLINING = 60
_WORTH_A_FETCH = 600  # Where nothing may be written, the alternative to a long query is to fetch the data.
_LONGEST_INLINE_TABLE = 20


class RelationInliner:
    def __init__(self, relations: Relations, sizes: Estimates, profile: StoreProfile, is_on: bool) -> None:
        self._relations = relations
        self._sizes = sizes
        self._profile = profile
        self._most_effort = 0
        if is_on:
            self._most_effort = _WORTH_INLINING if profile.writable else _WORTH_A_FETCH
        self._cycles: dict[str, list[str] | None] = {}
        self._reads = cache(self._relations_read)
        self.inline = Substitution(self._inline)

    def body(self, relation: str) -> f.Formula | f.Path:
        definition = self._relations.definition(relation)
        assert isinstance(definition, f.Formula | f.Path)
        return self.inline.node(definition)

    def cycle(self, relation: str) -> list[str] | None:
        """The relations that are defined together with this one, if it is recursive."""
        if relation not in self._cycles:
            for names in components([relation], lambda name: [r for r in self._reads(name) if r not in self._cycles]):
                self._cycles.update(dict.fromkeys(names, names if is_cyclic(names, self._reads) else None))
        return self._cycles[relation]

    def _inline(self, node: f.Node) -> f.Node | None:
        if isinstance(node, f.Link) and (repetition := self._relations.repetitions.get(node.relation)):
            repeated = build.inverse(repetition()) if node.inverse else repetition()
            return repeated if self._most_effort and self._profile.can_walk(repeated) else None
        if not isinstance(node, f.Stored | f.Link) or self.cycle(node.relation):
            return None
        body = self._cheap_body(node)
        if isinstance(node, f.Link) and isinstance(body, f.Path):
            body = build.seq(f.Guard(f.RESOURCE), body)
            return build.inverse(body) if node.inverse else body
        return body

    def _cheap_body(self, node: f.Stored | f.Link) -> f.Formula | f.Path | None:
        definition = self._relations.definition(node.relation)
        if definition is None or isinstance(definition, f.FromKey):  # A key can be followed in one direction only.
            return None
        if isinstance(definition, Table):
            is_small = len(definition.rows) <= _LONGEST_INLINE_TABLE and not self._profile.writable
            return definition.as_path() if is_small and isinstance(node, f.Link) else None
        body = self.body(node.relation)
        return body if self._sizes.effort(body) <= self._most_effort or body in (f.FALSE, f.NOWHERE) else None

    def _relations_read(self, relation: str) -> list[str]:
        definition = self._relations.definition(relation)
        nodes = definition.inputs if isinstance(definition, f.Node) else ()
        return list(dict.fromkeys(node.relation for node in nodes if isinstance(node, f.Stored | f.Link)))

"""A patch as two sets of triples, in the form in which the store holds them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import cast

from pyoxigraph import BlankNode, Literal, NamedNode, Quad, Store

from sparqlshacl.engine.attempts import OpenedStore
from sparqlshacl.files.patches import Patch, triples
from sparqlshacl.graph import Statement
from sparqlshacl.lazy import cached_property
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import Dialect
from sparqlshacl.sparql.literals import protect
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.base import batches
from sparqlshacl.terms import OWN, RDF, Term


@dataclass(frozen=True)
class NetChange:
    """The data before is (data − added) ∪ deleted, and the data after is (data − deleted) ∪ added."""

    added: frozenset[Statement]
    deleted: frozenset[Statement]
    warnings: tuple[str, ...] = ()

    @cached_property
    def triples(self) -> frozenset[Statement]:
        return self.added | self.deleted

    def own(self, is_after: bool) -> frozenset[Statement]:
        """The triples that only one of the two states has."""
        return self.added if is_after else self.deleted

    def state(self, data: Iterable[Statement], is_after: bool, dialect: Dialect) -> list[Statement]:
        """`data` comes from a store of this dialect."""
        changed = self.triples
        if dialect.sql_values:
            # It changes literals in ways of its own, so only their values can be compared.
            changed = frozenset(_by_value(changed))
            pairs = list(data)
            kept = [triple for triple, same in zip(pairs, _by_value(pairs), strict=True) if same not in changed]
            return [*kept, *self.own(is_after)]
        return [*(triple for triple in data if triple not in changed), *self.own(is_after)]


def change_in(opened: OpenedStore, patch: Patch) -> NetChange:
    profile, warnings = opened.profile, []
    added = [*patch.added, *(quad for quad in patch.restored if not _is_in(opened, profile, quad))]
    deleted = [*patch.deleted, *(quad for quad in patch.withdrawn if _is_in(opened, profile, quad))]
    quads = [*added, *deleted]
    added_triples, deleted_triples = triples(added), triples(deleted)
    # A triple that the patch moves between graphs, or that another graph holds too, is there before and after.
    staying = set(added_triples).intersection(deleted_triples)
    if len(profile.graphs) > 1:
        staying.update(triples(_in_other_graphs(opened, quads)))
    elif profile.graphs == (None,) and any(isinstance(quad.graph_name, NamedNode) for quad in quads):
        warnings.append(
            "The patch names graphs, and the data is read as one. A triple that it adds to or deletes from one "
            "graph is taken to be in no other."
        )
    if any(BlankNode in map(type, triple) for triple in added_triples):
        warnings.append("The patch adds blank nodes. If it has been applied, the data's copies of them count as old.")
    is_changed = profile.dialect.rewrites_literals
    sides = [[triple for triple in side if triple not in staying] for side in (added_triples, deleted_triples)]
    is_known = is_changed or profile.dialect.protects_literals or profile.dialect.sql_values
    if not is_known and any(side != _by_value(side) for side in sides):
        warnings.append(
            "The patch has a literal such as 01 that is not in its canonical form. "
            "If the store has changed it, the patch does not match it."
        )
    held_added, held_deleted = (frozenset(_by_value(side) if is_changed else side) for side in sides)
    both = held_added & held_deleted
    return NetChange(held_added - both, held_deleted - both, tuple(warnings))


def _by_value(statements: Iterable[Statement]) -> list[Statement]:
    """With each literal as Oxigraph holds it."""
    statements = list(statements)
    literals = list({value for _, _, value in statements if type(value) is Literal and protect(value) is not value})
    store = Store()
    store.extend(Quad(OWN[str(number)], RDF.value, literal) for number, literal in enumerate(literals))
    held: dict[Term, Term] = {literals[int(OWN.local(quad.subject) or 0)]: cast(Term, quad.object) for quad in store}
    return [(subject, predicate, held.get(value, value)) for subject, predicate, value in statements]


def _is_in(opened: OpenedStore, profile: StoreProfile, quad: Quad) -> bool:
    (triple,) = triples([quad])
    if BlankNode in map(type, triple):
        return False
    found = q.group(profile.in_data(q.Triple(*triple)), q.Bind(q.YES, q.Var("found")))
    return bool(list(opened.connection.select(q.Select((q.Var("found"),), found, limit=1))))


def _in_other_graphs(opened: OpenedStore, quads: list[Quad]) -> list[Quad]:
    """Those whose triple is in a validated graph in which the patch leaves it alone."""
    if not any(isinstance(quad.graph_name, NamedNode) for quad in quads):
        return []  # The patch is about the data as a whole.
    graphs: dict[Statement, set[NamedNode | None]] = {}
    for quad in quads:
        name = quad.graph_name if isinstance(quad.graph_name, NamedNode) else None
        graphs.setdefault(triples([quad])[0], set()).add(name)
    dialect, columns, found = opened.profile.dialect, tuple(map(q.Var, "spo")), list[Quad]()
    for graph in opened.profile.graphs:
        wanted = [t for t, names in graphs.items() if graph not in names and BlankNode not in map(type, t)]
        for batch in batches(wanted, dialect.max_values):
            pattern = StoreProfile(dialect, (graph,)).in_data(q.Triple(*columns))
            listed = q.Values((*columns, q.Var("at")), tuple((*t, Literal(at)) for at, t in enumerate(batch)))
            where = q.group(listed, q.Block("LATERAL", pattern) if dialect.lateral else pattern)
            rows = opened.connection.select(q.Select((q.Var("at"),), where))
            found += (Quad(*batch[int(at.value)]) for (at,) in rows if at)  # type: ignore[arg-type]
    return found

"""A recursive stratum as gates, which the driver grounds at each node."""

from collections.abc import Callable, Mapping
from typing import Generic

from sparqlshacl.compiler.plan import Listing, RecursiveShapes
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.lowering.operations import Gate, Grounding, Q
from sparqlshacl.stack import any_depth


class Gates(Generic[Q]):
    def __init__(self, stratum: RecursiveShapes, lower: Callable[[Listing], Q]) -> None:
        self._stratum = stratum
        self._lower = lower
        self._positions = {ref: position for position, ref in enumerate(stratum.bodies)}

    def grounding(self, settled: Mapping[f.Ref, f.Formula]) -> Grounding[Q]:
        """For the nodes at which each name is asked and not yet `settled`."""
        domains, gates = [], []
        for ref, body in self._stratum.bodies.items():
            domain = build.and_(self._stratum.domains[ref], build.not_(settled.get(ref, f.FALSE)))
            domains.append(self._lower(Listing(domain)))
            gates.append(self._gate(body, domain, expect=True))
        return Grounding(tuple(domains), tuple(gates))

    @any_depth
    def _gate(self, formula: f.Formula, domain: f.Formula, expect: bool) -> Gate[Q]:
        """`expect` is the value that a formula without names is likely to have; the other nodes are fetched."""
        if not formula.refs:
            exceptions = build.and_(domain, build.not_(formula) if expect else formula)
            return Gate("others" if expect else "nodes", nodes=self._lower(Listing(exceptions)))
        match formula:
            case f.Not(operand):
                return Gate("not", (self._gate(operand, domain, expect),))
            case f.And(operands) | f.Or(operands):
                is_and = isinstance(formula, f.And)
                plain = (build.all_ if is_and else build.any_)(o for o in operands if not o.refs)
                kept = [o for o in (plain, *(o for o in operands if o.refs)) if o not in (f.TRUE, f.FALSE)]
                return Gate("all" if is_and else "count", tuple(self._gate(o, domain, is_and) for o in kept), 1)
            case f.ForAll(path, body):
                return Gate("all", (self._term(path, body, domain),))
            case f.Exists(path, body):
                while isinstance(body, f.Exists):  # A closure from a literal takes two steps.
                    path, body = build.seq(path, body.path), body.body
                return Gate("count", (self._term(path, body, domain),), 1)
            case f.Count(minimum, terms):
                return Gate("count", tuple(self._term(path, body, domain) for path, body in terms), minimum)
        assert isinstance(formula, f.Ref)
        return Gate("member", number=self._positions[formula])

    def _term(self, path: f.Path, body: f.Formula, domain: f.Formula) -> Gate[Q]:
        if path is f.SELF:
            return self._gate(body, domain, expect=False)
        assert isinstance(body, f.Ref)
        # A domain that has all ends of a step has nearly all its starts, so filtering by it would save nothing.
        sources = domain.operands if isinstance(domain, f.Or) else (domain,)
        is_wide = isinstance(path, f.Step) and build.exists(build.inverse(path)) in sources
        edges = self._lower(Listing(f.TRUE if is_wide else domain, path))
        return Gate("member", number=self._positions[body], edges=edges)

"""The steps of a logical plan, on sets."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

from pyoxigraph import Literal

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.plan import Checks, Definition, Fixpoint, Listing
from sparqlshacl.engine.sets.edges import Edges, Nodes
from sparqlshacl.engine.sets.formulas import Formulas
from sparqlshacl.engine.sets.scans import Pair, Scans
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Check, Closed, EachValue, Holds, NoClash
from sparqlshacl.logic.relations import Table
from sparqlshacl.lowering.operations import ALL
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.base import Connection, Row, ScratchTriple

Numbers: TypeAlias = tuple[int, ...]


class Sets:
    """Holds the relations of one program, and what has been read for them."""

    def __init__(self, connection: Connection, context: Context) -> None:
        scans = Scans(connection, context.profile, context.program.census)
        self._scans = scans
        self._formulas = Formulas(scans, context.sizes, context.program.constants)
        self._paths = self._formulas.paths
        self.terms = scans.numbers.terms

    def define(self, step: Definition) -> None:
        body = step.body
        if isinstance(body, f.Formula):
            self.hold(step.relation, self._formulas.nodes(body))
        elif isinstance(body, Table) and all(len(row) == 1 for row in body.rows):
            self.hold(step.relation, self._scans.constants(term for (term,) in body.rows))
        else:
            pairs = self._table(body) if isinstance(body, Table) else self._pairs(body)
            self._formulas.links[f.Link(step.relation, False, False)] = Edges.of(pairs)

    def hold(self, relation: str, nodes: Nodes) -> None:
        self._formulas.sets[f.Stored(relation, False)] = nodes

    def repeat(self, step: Fixpoint) -> None:
        """Semi-naive rounds. All rules of a round read the relations as the round before left them."""
        formulas = self._formulas
        known: dict[str, set[Numbers]] = {name: set() for name, body in step.bodies.items() if isinstance(body, f.Path)}
        for name in step.bodies:
            if name in known:
                formulas.links[f.Link(name, False, False)] = Edges.of(())
            else:
                self.hold(name, set())
        bodies = step.bodies
        while bodies:
            formulas.start_round(step.bodies)
            nodes = {
                name: formulas.nodes(body) - formulas.sets[f.Stored(name, False)]
                for name, body in bodies.items()
                if isinstance(body, f.Formula)
            }
            pairs = {
                name: {pair for pair in self._pairs(body) if pair not in known[name]}
                for name, body in bodies.items()
                if isinstance(body, f.Path)
            }
            for name, new in nodes.items():
                formulas.sets[f.Stored(name, False)] |= new
                formulas.sets[f.Stored(name, True)] = new
            for name, added in pairs.items():
                known[name] |= added
                formulas.links[f.Link(name, False, False)].add(added)
                formulas.links[f.Link(name, False, True)] = Edges.of(added)
            bodies = step.deltas if any(nodes.values()) or any(pairs.values()) else {}
        formulas.start_round(())

    def triples(self, relation: str) -> Iterator[ScratchTriple]:
        """A relation as scratch holds it."""
        name, terms = q.Scratch(relation), self.terms
        if edges := self._formulas.links.get(f.Link(relation, False, False)):
            return ((terms[start], name, terms[end]) for start, end in edges)
        return ((ALL, name, terms[node]) for node in self._formulas.sets[f.Stored(relation, False)])

    def numbers(self, step: Listing) -> Iterable[Numbers]:
        if step.path is None:
            return zip(self._formulas.nodes(step.formula))
        starts = self._formulas.nodes(build.and_(step.formula, build.exists(step.path)))
        return self._between(step.path, starts, f.TRUE)

    def count(self, step: Listing) -> int:
        return len(self._formulas.nodes(step.formula))

    def rows(self, step: Listing | Checks) -> list[Row]:
        """With the columns that the step's query would have."""
        if isinstance(step, Listing):
            rows = self.numbers(step)
        else:
            (check,) = step.checks
            rows = self._with_routes(check, self._results(check, step.focus))
        return [tuple(map(self.terms.__getitem__, row)) for row in rows]

    def _table(self, table: Table) -> Iterable[Pair]:
        held = self._scans.as_held(term for row in table.rows for term in row)
        return dict.fromkeys((held[start], held[end]) for start, end in table.rows)

    def _pairs(self, path: f.Path) -> Iterable[Pair]:
        """A relation has no pair that starts at a literal."""
        pairs: dict[Pair, None] = {}
        for option in build.options(path):
            starts = self._formulas.nodes(build.and_(build.exists(option), f.RESOURCE))
            pairs.update(dict.fromkeys(self._between(option, starts, f.TRUE)))
        return pairs

    def _between(self, path: f.Path, starts: Nodes, body: f.Formula) -> Iterable[Pair]:
        """Each start with each of its values where `body` holds."""
        if not starts:
            return ()
        if isinstance(path, f.Alt) and (self._formulas.is_about_the_text(body) or not self._paths.flat(path)):
            return {pair for option in path.parts for pair in self._between(option, starts, body)}
        if isinstance(path, f.Step) and self._formulas.is_about_the_text(body):
            return self._scans.passing(path, body).leaving(starts)
        if body is f.TRUE and not self._paths.flat(path):
            return [(start, end) for start, ends in self._paths.values(path, starts).items() for end in ends]
        ends = self._formulas.among(body, self._paths.image(path, starts))
        return self._paths.pairs(path, starts, ends) if ends else ()

    def _results(self, check: Check, focus: f.Formula) -> Iterable[Numbers]:
        formulas, numbers = self._formulas, self._scans.numbers
        match check.requirement:
            case Holds(formula):
                return zip(formulas.among(build.not_(formula), formulas.nodes(focus)))
            case EachValue(path, body):
                return self._between(path, formulas.nodes(focus), build.not_(body))
            case NoClash(clash, left, right):
                clashes = formulas.clashes.all(f.Pair(clash, left, right), formulas.nodes(focus))
                if clash is not f.Clash.SAME_LANGUAGE:
                    return clashes
                return {(node, numbers[Literal(formulas.clashes.language(value))]) for node, value, _ in clashes}
            case Closed(path, allowed):
                holders = list(self._between(path, formulas.nodes(focus), f.Stray(allowed)))
                others = [p for p in self._scans.predicates if p not in allowed] if holders else []
                return [
                    (node, value, numbers[predicate]) if path is f.SELF else (node, value, numbers[predicate], holder)
                    for predicate in others
                    for values in [formulas.edges(f.Step(predicate, False)).values]
                    for node, holder in holders
                    for value in values.get(holder, ())
                ]
        raise TypeError(f"{check.requirement} is for the store")

    def _with_routes(self, check: Check, results: Iterable[Numbers]) -> Iterable[Numbers]:
        """Each result once for each way back from its focus node to a target."""
        rows = [(row, row[0]) for row in results]
        if not (rows and check.has_routes):
            return [row for row, _ in rows]
        stops = [self._formulas.nodes(check.start)]
        for path in check.approach[:-1]:
            stops.append(self._paths.image(path, stops[-1]))
        for path, starts in zip(reversed(check.approach), reversed(stops), strict=True):
            back = Edges.of(self._paths.pairs(path, starts, {node for _, node in rows})).inverse.values
            rows = [((*row, start), start) for row, node in rows for start in back.get(node, ())]
        return [row for row, _ in rows]

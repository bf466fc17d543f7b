"""Formulas about the completion, as formulas about the graph that another validator will be given."""

from dataclasses import dataclass

from pyoxigraph import NamedNode

from sparqlshacl.compiler.program import Program
from sparqlshacl.export.paths import Inexpressible
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.build import options
from sparqlshacl.logic.relations import Table
from sparqlshacl.logic.walk import Substitution
from sparqlshacl.ontology.tbox import TOP, is_visible
from sparqlshacl.terms import Term


@dataclass(frozen=True)
class Entailed:
    """The name of the nodes that the axioms put into a class: the shape s_A of the main paper's Def. 8.2."""

    meaning: str
    source: Term | str
    """A class expression's own name, or a scratch relation."""


class View:
    """Without `for_completion`, the graph is the bare data."""

    def __init__(self, program: Program, for_completion: bool) -> None:
        self._program = program
        self._open_links: set[str] = set()
        self._stated = Substitution(self._completed if for_completion else self._bare)
        self._inline = Substitution(self._inlined)

    def formula(self, formula: f.Formula) -> f.Formula:
        return self._inline.formula(self._stated.formula(formula))

    def definition(self, ref: f.Ref) -> f.Formula:
        if not isinstance(ref.name, Entailed):
            return self.formula(self._program.definition(ref))
        if not isinstance(ref.name.source, str):
            return self.formula(self._program.completion.reasons_for(ref.name.source))
        definition = self._program.relations.definition(ref.name.source)
        assert isinstance(definition, f.Formula)
        return self._inline.formula(definition)

    def _completed(self, node: f.Node) -> f.Node | None:
        if not isinstance(node, f.HasClass):
            return None
        hidden = (f.Ref(Entailed("a class expression", c), False) for c in node.classes if not is_visible(c))
        stated = build.typed(class_ for class_ in node.classes if isinstance(class_, NamedNode))
        return f.RESOURCE if TOP in node.classes else build.or_(stated, *hidden)

    def _bare(self, node: f.Node) -> f.Node | None:
        unfold = self._program.unfold
        match node:
            case f.HasClass() | f.Exists(f.Step(), f.TRUE):
                return unfold.formula(node)
            case f.Step():
                return unfold.path(node)
        return None

    def _inlined(self, node: f.Node) -> f.Node | None:
        match node:
            case f.Stored(relation):
                return f.Ref(Entailed(self._program.relations.meanings[relation], relation), False)
            case f.Link(relation, inverse):
                path = build.seq(f.Guard(f.RESOURCE), self._link(relation))
                return build.inverse(path) if inverse else path
        return None

    def _link(self, relation: str) -> f.Path:
        relations = self._program.relations
        definition = relations.definition(relation)
        if isinstance(definition, Table):
            return definition.as_path()
        assert isinstance(definition, f.Path)
        if relation in self._open_links:
            raise Inexpressible(f"define {relations.meanings[relation]} by each other")
        self._open_links.add(relation)
        path = self._inline.path(_as_repetition(f.Link(relation, False, False), definition))
        self._open_links.remove(relation)
        return path


def _as_repetition(itself: f.Link, definition: f.Path) -> f.Path:
    """Arden's rule for a relation that occurs at the start or at the end of its own alternatives."""
    bases, before, after = [], [], []
    for option in options(definition):
        parts = option.parts if isinstance(option, f.Seq) else (option,)
        first, last = (build.alt(o for o in options(parts[end]) if o is not itself) for end in (0, -1))
        if last is not parts[-1]:
            before.append(build.seq(*parts[:-1]))
            option = build.seq(before[-1], last)
        elif first is not parts[0]:
            after.append(build.seq(*parts[1:]))
            option = build.seq(first, after[-1])
        bases.append(option)
    return build.seq(build.star(build.alt(before)), build.alt(bases), build.star(build.alt(after)))

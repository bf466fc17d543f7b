"""Formulas and paths as text, for people."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.walk import descendants
from sparqlshacl.stack import any_depth
from sparqlshacl.terms import Prefixes, Term

_MOST_TERMS = 5
_LONGEST_REPEATED = 60
_LONGEST = 400


class Text:
    """A long part that occurs twice among `roots` is written once, under a label such as $1."""

    def __init__(self, prefixes: Prefixes, roots: Iterable[f.Node] = ()) -> None:
        self._show = prefixes.show
        roots = list(roots)
        self._uses = Counter([*roots, *(child for node in descendants(roots) for child in node.children())])
        self._texts: dict[f.Node, str] = {}
        self._names: dict[f.Ref, str] = {}
        self._labels: list[str] = []
        self._labels_given = 0

    def new_labels(self) -> Iterator[str]:
        """A line for each label that has been used since the last call."""
        yield from self._labels[self._labels_given :]
        self._labels_given = len(self._labels)

    @any_depth
    def of(self, node: f.Node) -> str:
        if node not in self._texts:
            text = self._path(node) if isinstance(node, f.Path) else self._formula(node)
            if len(text) > (_LONGEST_REPEATED if self._uses[node] > 1 else _LONGEST):
                label = f"${len(self._labels) + 1}"
                self._labels.append(f"{label} = {text}")
                text = label
            self._texts[node] = text
        return self._texts[node]

    def _inner(self, node: f.Node) -> str:
        text = self.of(node)
        is_compound = isinstance(node, f.And | f.Or | f.Seq | f.Alt) and any(node.children())
        return f"({text})" if (is_compound and " " in text) or isinstance(node, f.Seq | f.Alt | f.Compare) else text

    def _joined(self, word: str, parts: Sequence[f.Node], empty: str) -> str:
        return word.join(map(self._inner, parts)) or empty

    def _terms(self, terms: Sequence[Term]) -> str:
        shown = ", ".join(map(self._show, terms[:_MOST_TERMS]))
        return f"{shown} and {len(terms) - _MOST_TERMS:,} more" if len(terms) > _MOST_TERMS else shown

    def _formula(self, node: f.Node) -> str:
        match node:
            case f.And(operands):
                return self._joined(" and ", operands, "true")
            case f.Or(operands):
                return self._joined(" or ", operands, "false")
            case f.Not(operand):
                return f"not {self._inner(operand)}"
            case f.Exists(path, f.TRUE):
                return f"some({self.of(path)})"
            case f.Exists(path, body):
                return f"some({self.of(path)}, {self.of(body)})"
            case f.ForAll(path, body):
                return f"all({self.of(path)}, {self.of(body)})"
            case f.Count(minimum, terms):
                return f"at least {minimum}({'; '.join(self._counted(*term) for term in terms)})"
            case f.Pair(clash, left, right):
                return f"{clash.name.lower()}({self.of(left)}, {self.of(right)})"
            case f.Ref():
                return self._name(node)
            case f.Stored(relation, fresh):
                return f"new {relation}" if fresh else relation
            case f.Answers():
                return "sparql answers"
            case f.Selected():
                return "sparql target"
            case f.Refused(where):
                return f"refused({self.of(where)})"
        return self._atom(node)

    def _atom(self, node: f.Node) -> str:
        match node:
            case f.NodeKind(iri, blank, literal):
                kinds = {"iri": iri, "blank": blank, "literal": literal}
                return "resource" if node is f.RESOURCE else "|".join(kind for kind in kinds if kinds[kind])
            case f.Datatype(datatype):
                return f"datatype({self._show(datatype)})"
            case f.Compare(operator, bound):
                return f"{operator} {self._show(bound)}"
            case f.Length(operator, bound):
                return f"length({operator} {bound})"
            case f.Matches(pattern, flags):
                return f"matches(/{pattern}/{flags})"
            case f.LanguageIn(ranges):
                return f"language({', '.join(ranges)})"
            case f.OneOf(terms):
                return f"{{{self._terms(terms)}}}"
            case f.InstanceOf(class_):
                return f"instance({self._show(class_)})"
            case f.HasClass(classes):
                return f"class({self._terms(classes)})"
            case f.Typed(classes):
                return f"type({self._terms(classes)})"
            case f.TypedBelow(classes):
                return f"type below({self._terms(classes)})"
            case f.Stray(allowed):
                return f"property other than({self._terms(allowed)})"
            case f.Mentioned():
                return "mentioned"
        return type(node).__name__.lower()

    def _counted(self, path: f.Path, body: f.Formula) -> str:
        if path is f.SELF or body is f.TRUE:
            return self.of(body if path is f.SELF else path)
        return f"{self.of(path)}, {self.of(body)}"

    def _name(self, ref: f.Ref) -> str:
        name = self._show(ref.name) if isinstance(ref.name, NamedNode) else None
        kind = "shape" if isinstance(ref.name, BlankNode) else "part"
        shown = self._names.setdefault(ref, name or f"{kind}{len(self._names)}")
        return f"@{shown}*" if ref.greatest else f"@{shown}"

    def _path(self, path: f.Path) -> str:
        match path:
            case f.Step(predicate, inverse):
                return f"^{self._show(predicate)}" if inverse else self._show(predicate)
            case f.Link(relation, inverse, fresh):
                name = f"^{relation}" if inverse else relation
                return f"new {name}" if fresh else name
            case f.Seq(parts):
                return self._joined("/", parts, "self")
            case f.Alt(parts):
                return self._joined("|", parts, "nowhere")
            case f.Plus(part):
                return f"{self._inner(part)}+"
            case f.Guard(formula):
                return "self" if path is f.SELF else f"[{self.of(formula)}]"
            case f.Away(part):
                return f"away({self.of(part)})"
            case f.Jump(formula):
                return f"to({self.of(formula)})"
            case f.FromKey(formula):
                return f"from key({self.of(formula)})"
        return "below"

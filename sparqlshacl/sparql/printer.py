"""The one place where SPARQL becomes text. Terms are escaped here, so users' text stays text."""

import re
from collections.abc import Iterable, Sequence

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.imperfect import is_imperfect
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import Dialect
from sparqlshacl.sparql.imperfect_terms import ImperfectTermError, without_imperfect_terms
from sparqlshacl.sparql.literals import protect
from sparqlshacl.terms import XSD

# An engine may decode \u before it parses, even after an escaped backslash. An escaped u is safe either way.
_ESCAPES = {"\\u": r"\\\U00000075", "\\U": r"\\\U00000055", "\0": r"\U00000000"}
_ESCAPES |= {"\\": r"\\", '"': r"\"", "\n": r"\n", "\r": r"\r", "\t": r"\t"}
_SPECIAL = re.compile("|".join(map(re.escape, _ESCAPES)))
_LONGEST_CHAIN = 16  # Engines parse a chain of operators into a tree as deep as the chain is long.


class Printer:
    def __init__(self, dialect: Dialect, namespace: str) -> None:
        self.dialect = dialect
        self.namespace = namespace
        self.routines: dict[q.Routine, NamedNode] = {}
        """Those that have been printed, each with the name under which it has to be registered."""

    def query(self, query: q.Query) -> str:
        try:
            return self._saved(query) if isinstance(query, q.Saved) else self._select(query, "\n")
        except ImperfectTermError:
            return self.query(without_imperfect_terms(query, self.dialect))

    def updates(self, updates: Iterable[q.Update]) -> str:
        listed = tuple(updates)
        try:
            return " ;\n".join(map(self._update, listed))
        except ImperfectTermError:
            return self.updates(without_imperfect_terms(listed, self.dialect))

    def _saved(self, saved: q.Saved) -> str:
        return saved.text.replace(saved.namespace, self.namespace)

    def _update(self, update: q.Update) -> str:
        if isinstance(update, q.Saved):
            return self._saved(update)
        if isinstance(update, q.Drop):
            return f"DROP SILENT GRAPH {self.term(update.graph)}"
        triples = q.Group(update.triples)
        template = self._group(q.group(q.InGraph(update.graph, triples)) if update.graph else triples, "\n")
        if update.where is None:
            return f"INSERT DATA {template}"
        verb = "INSERT" if isinstance(update, q.Insert) else "DELETE"
        where = self._group(update.where, "\n")
        return f"{verb} {template}\nWHERE {where}"

    def _select(self, select: q.Select, line: str) -> str:
        columns = " ".join(self._column(column, line) for column in select.projection) or "*"
        keyword = "SELECT DISTINCT" if select.distinct else "SELECT"
        text = f"{keyword} {columns} WHERE {self._group(select.where, line)}"
        if select.group_by:
            text += " GROUP BY " + " ".join(self._column(key, line) for key in select.group_by)
        if select.having:
            text += f" HAVING ({self._expression(q.all_of(*select.having), line)})"
        if select.order_by:
            keys = (f"{'DESC' if o.descending else 'ASC'}({self._expression(o.key, line)})" for o in select.order_by)
            text += " ORDER BY " + " ".join(keys)
        if select.limit is not None:
            text += f" LIMIT {select.limit}"
        return f"{text} OFFSET {select.offset}" if select.offset else text

    def _column(self, column: q.Expression | q.Bind, line: str) -> str:
        if isinstance(column, q.Bind):
            return f"({self._expression(column.expression, line)} AS {self.term(column.variable)})"
        return self.term(column) if isinstance(column, q.Var) else f"({self._expression(column, line)})"

    def _group(self, group: q.Group, line: str) -> str:
        inner = line + "  "
        parts = [self._element(element, inner) for element in group.elements]
        if len(parts) == 1 and "\n" not in parts[0]:
            return f"{{ {parts[0]} }}"
        return "{" + "".join(inner + part for part in parts) + line + "}"

    def _element(self, element: q.Element, line: str) -> str:
        match element:
            case q.Triple(subject, predicate, value):
                return f"{self.term(subject)} {self._path(predicate)} {self.term(value)} ."
            case q.Group():
                return self._group(element, line)
            case q.Union(branches):
                if len(branches) > _LONGEST_CHAIN:
                    half = len(branches) // 2
                    branches = (q.union(branches[:half]), q.union(branches[half:]))
                return f"{line}UNION ".join(self._group(branch, line) for branch in branches)
            case q.Block(keyword, pattern):
                return f"{keyword} {self._group(pattern, line)}"
            case q.InGraph(name, pattern):
                return f"GRAPH {self.term(name)} {self._group(pattern, line)}"
            case q.Filter(condition):
                return f"FILTER ({self._expression(condition, line)})"
            case q.Bind():
                return f"BIND {self._column(element, line)}"
            case q.Values(variables, rows):
                cells = (" ".join("UNDEF" if cell is None else self.term(cell) for cell in row) for row in rows)
                return f"VALUES ({' '.join(map(self.term, variables))}) {{ {' '.join(f'({c})' for c in cells)} }}"
            case q.Select():
                return f"{{ {self._select(element, line)} }}"
            case q.Saved():
                return f"{{ {self._saved(element)}{line}}}"

    def _path(self, path: q.Slot | q.PropertyPath) -> str:
        if not isinstance(path, q.PropertyPath):
            return self.term(path)
        if path.operator == "!":
            # A negated set takes no parentheses around its inverse members.
            members = (
                "^" + self._path(p.parts[0]) if isinstance(p, q.PropertyPath) else self.term(p) for p in path.parts
            )
            return f"!({'|'.join(members)})"
        parts = [self._path(part) for part in path.parts]
        if path.operator in "/|":
            return f"({path.operator.join(parts)})"
        return f"(^{parts[0]})" if path.operator == "^" else f"({parts[0]}{path.operator})"

    def _expression(self, expression: q.Expression, line: str) -> str:
        match expression:
            case q.Operation("!", (q.PatternExists(pattern),)):
                return f"NOT EXISTS {self._group(pattern, line)}"
            case q.Operation(operator, (operand,)):
                return operator + self._operand(operand, line)
            case q.Operation(operator, operands):
                if len(operands) > _LONGEST_CHAIN and operator in ("&&", "||", "+"):
                    half = len(operands) // 2
                    operands = (q.Operation(operator, operands[:half]), q.Operation(operator, operands[half:]))
                return f" {operator} ".join(self._operand(operand, line) for operand in operands)
            case q.Call(str(function), (q.Var() as node,)) if self._needs_wrapping(function):
                return self._expression(q.call(function, q.call("COALESCE", node, node)), line)
            case q.Call(function, arguments, distinct, separator):
                listed = "*" if function == "COUNT" and not arguments else self._list(arguments, line)
                if separator is not None:
                    listed += f"; SEPARATOR={self.term(Literal(separator))}"
                name = self._function(function)
                return f"{name}(DISTINCT {listed})" if distinct else f"{name}({listed})"
            case q.In(operand, options):
                return f"{self._operand(operand, line)} IN ({self._list(options, line)})"
            case q.PatternExists(pattern):
                return f"EXISTS {self._group(pattern, line)}"
            case _:
                return self.term(expression)

    def _function(self, function: str | NamedNode | q.Routine) -> str:
        if isinstance(function, q.Routine):
            return str(self.routines.setdefault(function, NamedNode(f"{self.namespace}routine:{id(function)}")))
        return function if isinstance(function, str) else self.term(function)

    def _needs_wrapping(self, function: str) -> bool:
        return self.dialect.guesses_node_kinds and function.upper() in ("ISIRI", "ISURI", "ISBLANK", "ISLITERAL")

    def _operand(self, operand: q.Expression, line: str) -> str:
        text = self._expression(operand, line)
        return f"({text})" if isinstance(operand, q.Operation | q.In) else text

    def _list(self, expressions: Sequence[q.Expression], line: str) -> str:
        return ", ".join(self._expression(expression, line) for expression in expressions)

    def term(self, term: q.Slot) -> str:
        if isinstance(term, q.Var):
            return "?" + term.name
        if isinstance(term, q.Scratch):
            return f"<{self.namespace}{term.name}>"
        if is_imperfect(term):
            raise ImperfectTermError(f"{term} is not valid RDF, so it cannot be written in a query.")
        if isinstance(term, NamedNode | BlankNode):
            return str(term)
        return self._literal(protect(term) if self.dialect.protects_literals else term)

    def _literal(self, literal: Literal) -> str:
        text, datatype = literal.value, literal.datatype
        if literal in (q.YES, q.NO) or (datatype == XSD.integer and text.isascii() and text.isdigit()):
            return text
        escaped = _SPECIAL.sub(lambda found: _ESCAPES[found[0]], text)
        quoted = f'"{escaped}"'
        if literal.language:
            return f"{quoted}@{str(literal).rpartition('@')[2]}"  # With its direction, if it has one.
        return quoted if datatype == XSD.string else f"{quoted}^^{datatype}"

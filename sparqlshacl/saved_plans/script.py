"""What any SPARQL client can run: the numbered files, and the part of the manifest that says how."""

from collections.abc import Iterable, Iterator, Sequence

from sparqlshacl.constraints import CONSISTENCY, show_path
from sparqlshacl.lowering.access import in_scratch
from sparqlshacl.lowering.operations import CHECK, Loop, Operation, Plan, Recursion, Refusal, ResultKind, Upload, Write
from sparqlshacl.saved_plans.compiled import Level
from sparqlshacl.saved_plans.texts import FileName, Files, Texts
from sparqlshacl.saved_plans.values import Json, kind_to_json, present
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.base import batches
from sparqlshacl.terms import Prefixes

_REPEATED = "This is repeated until nothing changes: see manifest.json."


class Script:
    def __init__(self, texts: Texts, prefixes: Prefixes) -> None:
        self.files = Files()
        self.names: dict[str, FileName] = {}
        """The file that holds each text."""
        self._texts = texts
        self._prefixes = prefixes

    def of(self, level: Level) -> dict[str, Json]:
        plan = level.plan
        steps = list(self._dropping(plan, "start", "Drop what an interrupted run may have left in the scratch graph."))
        steps += (entry for step in plan.steps for entry in self._step(step))
        return {
            "steps": steps,
            "refusals": list(map(self._refusal, plan.refusals)),
            "violations": [self._violations(level, number) for number in range(len(plan.violations))],
            "cleanup": list(self._dropping(plan, "clean up", "Drop the scratch graph, however the run has ended.")),
        }

    def _dropping(self, plan: Plan, title: str, comment: str) -> Iterator[Json]:
        return self._updates([q.Drop()] if plan.steps else [], title, comment)

    def _step(self, step: Operation) -> Iterator[Json]:
        match step:
            case Write(title, updates):
                yield from self._updates(updates, title, f"Write {title}.")
            case Upload(title, triples):
                parts = batches((q.Triple(*triple) for triple in triples), self._texts.printer.dialect.max_values)
                yield from self._updates(map(q.Insert, parts), title, f"Write {title}.")
            case Loop(title):
                yield self._loop(step, title, f"Add to {title}.")
            case Recursion():
                yield from self._recursion(step)

    def _recursion(self, step: Recursion) -> Iterator[Json]:
        title, last = step.title, step.loops[-1]
        if step.reset:
            # The alternating fixpoint of the well-founded semantics.
            turn = [
                *self._updates(step.reset, f"{title} reset", f"Forget where {title} may hold.", _REPEATED),
                self._loop(step.loops[0], f"{title} possible", f"Add nodes where a part of {title} may hold."),
                self._loop(last, f"{title} true", f"Add nodes where a part of {title} surely holds."),
            ]
            yield {"repeat": turn, "until_unchanged": self._size(last, f"{title} true")}
        else:
            verb = "fails" if step.semantics == "greatest" else "holds"
            yield self._loop(last, f"{title} {verb}", f"Add nodes where a part of {title} {verb}.")
        yield from self._updates(step.finish, f"{title} fails", f"Write the nodes where a part of {title} fails.")

    def _loop(self, loop: Loop, title: str, comment: str) -> Json:
        updates = (rule.insert(rule.naive, in_rounds=False) for rule in loop.rules)
        repeated = list(self._updates(updates, title, comment, _REPEATED))
        return {"repeat": repeated, "until_unchanged": self._size(loop, title)}

    def _size(self, loop: Loop, title: str) -> FileName:
        subject, relation, value = map(q.Var, "spo")
        # One pattern and a filter, because some servers miscount a union.
        relations = tuple(q.Scratch(rule.relation) for rule in loop.rules)
        triples = q.group(*in_scratch(q.Triple(subject, relation, value)).elements, q.Filter(q.In(relation, relations)))
        if len(relations) == 1:
            triples = in_scratch(q.Triple(subject, relations[0], value))
        text = self._texts.printer.query(q.Select((q.Bind(q.COUNT_ALL, q.Var("size")),), triples))
        comment = "Ask this before the repeated steps and after each round. Stop when the number stays the same."
        return self._add("rq", f"{title} size", [comment], text)

    def _updates(self, updates: Iterable[q.Update], title: str, *comments: str) -> Iterator[Json]:
        for text in (text for update in updates for text in self._texts.of_update(update)):
            yield {"update": self._add("ru", title, comments, text)}

    def _refusal(self, refusal: Refusal) -> Json:
        comments = [f"If this has a row, stop: the plan has no verdict on this data. {refusal.reason}"]
        return {**self._query(refusal.query, "precondition", comments), "reason": refusal.reason}

    def _violations(self, level: Level, number: int) -> Json:
        violations = level.plan.violations[number]
        kinds, focus = violations.kinds, violations.query.variables[0].name
        comments = [f"Each row is a result, with ?{focus} as its focus node."]
        for position, kind in enumerate(kinds):
            which = f"?{CHECK.name} = {position}: " if len(kinds) > 1 else ""
            comments.append(which + self._describe(kind))
        return {**self._query(violations.sparql, self._title(kinds[0]), comments), **results_of(level, number)}

    def _query(self, query: q.Query, title: str, comments: Sequence[str]) -> dict[str, Json]:
        texts = self._texts.of_query(query)
        if len(texts) > 1:
            comments = [*comments, f"This is one of {len(texts)} parts. A row that several of them return counts once."]
        names = [self._add("rq", title, comments, text) for text in texts]
        return {"queries": names, "variables": [variable.name for variable in query.variables]}

    def _add(self, suffix: str, title: str, comments: Sequence[str], text: str) -> FileName:
        self.names[text] = self.files.add(suffix, title, comments, text)
        return self.names[text]

    def _title(self, kind: ResultKind) -> str:
        constraint = kind.constraint
        if constraint.component == CONSISTENCY:
            return "consistency"
        component = self._prefixes.show(constraint.component).rpartition(":")[2].removesuffix("ConstraintComponent")
        return f"{self._subject(kind)} {component}"

    def _subject(self, kind: ResultKind) -> str:
        constraint = kind.constraint
        shape, path = self._prefixes.show(constraint.owner or constraint.shape), kind.result_path or constraint.path
        return f"{shape} at {show_path(path, self._prefixes)}" if path else shape

    def _describe(self, kind: ResultKind) -> str:
        constraint = kind.constraint
        subject = "The ontology" if constraint.component == CONSISTENCY else self._subject(kind)
        sentences = [f"{subject} expects {constraint.expected}.", *kind.notes]
        for role, implied in (("focus node", kind.implied_focus), ("value", kind.implied_value)):
            if implied:
                sentences.append(f"The {role} is a named node that stands for {implied.description}.")
        return " ".join(sentences)


def results_of(level: Level, number: int) -> dict[str, Json]:
    """How the rows of one query become results."""
    return {
        "results": [
            {**kind_to_json(kind), **present(details=level.follow_ups.get((number, position)))}
            for position, kind in enumerate(level.plan.violations[number].kinds)
        ]
    }

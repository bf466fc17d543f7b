"""A compiled plan as the files of its folder.

The manifest and the numbered files are for any client. The replay file holds what only `validate --plan` uses:
the faster forms of the fixpoints, the queries for sh:detail, and the plan for the built-in store.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict

from sparqlshacl.lowering.operations import Gate, Grounding, Loop, Operation, Recursion, Upload, Write
from sparqlshacl.saved_plans.compiled import Compiled, Level, Variant
from sparqlshacl.saved_plans.folder import REPLAY, sealed
from sparqlshacl.saved_plans.script import Script, results_of
from sparqlshacl.saved_plans.texts import FileName, Texts
from sparqlshacl.saved_plans.values import Json, present, term_to_json
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import DIALECTS, EMBEDDED_PROTECTED
from sparqlshacl.sparql.printer import Printer
from sparqlshacl.terms import Term


def encode(compiled: Compiled) -> dict[str, str]:
    """The content of each file, by its name."""
    namespace, footprint = compiled.namespace, compiled.footprint
    texts = Texts(Printer(DIALECTS[compiled.dialect], namespace))
    script = Script(texts, compiled.prefixes)
    manifest = {
        "dialect": compiled.dialect,
        "graphs": compiled.graphs,
        "options": compiled.settled,
        "namespace": namespace,
        "warnings": compiled.warnings,
        **present(skipped=compiled.skipped),
        **script.of(compiled.for_servers.results),
    }
    replay = {
        "for_servers": _Encoder(texts, script.names).variant(compiled.for_servers, in_manifest=True),
        "for_memory": _Encoder(Texts(Printer(EMBEDDED_PROTECTED, namespace)), {}).variant(compiled.for_memory),
        "predicates": None if footprint.predicates is None else _terms(footprint.predicates),
        "nodes": _terms(footprint.nodes),
        "documents": compiled.documents,
        "prefixes": compiled.prefixes.namespaces,
        "labels": [[term_to_json(node), label] for node, label in compiled.labels.items()],
        "flagged": list(map(asdict, compiled.flagged)),
        "losses": compiled.losses,
    }
    files = {**script.files.contents(), REPLAY: json.dumps(replay, default=FileName.to_json) + "\n"}
    return sealed(json.loads(json.dumps(manifest, default=FileName.to_json)), files)


def _terms(terms: Iterable[Term]) -> list[Json]:
    return [term_to_json(term) for term in sorted(terms, key=str)]


class _Encoder:
    def __init__(self, texts: Texts, files: Mapping[str, FileName]) -> None:
        self._texts = texts
        self._files = files

    def variant(self, variant: Variant, in_manifest: bool = False) -> Json:
        results = variant.results
        return {
            "results": {"steps": self._steps(results.plan.steps)} if in_manifest else self._level(results),
            "target_steps": self._steps(variant.target_steps),
            "some_target": self._query(variant.some_target),
            "details": list(map(self._level, variant.details)),
        }

    def _level(self, level: Level) -> Json:
        plan = level.plan
        return {
            "steps": self._steps(plan.steps),
            "refusals": [{**self._query(refusal.query), "reason": refusal.reason} for refusal in plan.refusals],
            "violations": [
                {**self._query(violations.sparql), **results_of(level, number)}
                for number, violations in enumerate(plan.violations)
            ],
            **present(questions=level.questions),
        }

    def _steps(self, steps: Iterable[Operation]) -> list[Json]:
        return [{"title": step.title, **self._step(step)} for step in steps]

    def _step(self, step: Operation) -> dict[str, Json]:
        match step:
            case Write(_, updates):
                graphs = {update.graph.name for update in updates if not isinstance(update, q.Saved) and update.graph}
                return {"kind": "write", "updates": self._updates(updates), "graphs": sorted(graphs)}
            case Upload(_, triples, graph):
                return {"kind": "upload", "graph": graph.name, "triples": [list(map(_slot, t)) for t in triples]}
            case Loop():
                return {"kind": "loop", "rules": self._rules(step)}
            case Recursion():
                return {
                    "kind": "recursion",
                    "semantics": step.semantics,
                    "members": [[member.title, member.unproven, member.refuted] for member in step.members],
                    "whole": self._grounding(step.whole),
                    "loops": list(map(self._rules, step.loops)),
                    "reset": self._updates(step.reset),
                    "finish": self._updates(step.finish),
                    "undecided": step.undecided and self._grounding(step.undecided),
                }
        raise TypeError(f"{step} has no form in a saved plan")

    def _rules(self, loop: Loop) -> list[Json]:
        return [
            {
                "relation": rule.relation,
                "naive": self._query(q.Select(rule.variables, rule.naive, distinct=True)),
                "incremental": rule.incremental and self._query(q.Select(rule.variables, rule.incremental, True)),
            }
            for rule in loop.rules
        ]

    def _grounding(self, grounding: Grounding[q.Select]) -> Json:
        return {"domains": list(map(self._query, grounding.domains)), "gates": list(map(self._gate, grounding.gates))}

    def _gate(self, gate: Gate[q.Select]) -> Json:
        return present(
            kind=gate.kind,
            inputs=list(map(self._gate, gate.inputs)),
            number=gate.number,
            edges=gate.edges and self._query(gate.edges),
            nodes=gate.nodes and self._query(gate.nodes),
        )

    def _query(self, query: q.Query) -> dict[str, Json]:
        texts = list(map(self._text, self._texts.of_query(query)))
        return {"queries": texts, "variables": [variable.name for variable in query.variables]}

    def _updates(self, updates: Iterable[q.Update]) -> list[Json]:
        return [self._text(text) for update in updates for text in self._texts.of_update(update)]

    def _text(self, text: str) -> Json:
        return self._files.get(text) or {"text": text}


def _slot(slot: Term | q.Scratch) -> Json:
    return [slot.name] if isinstance(slot, q.Scratch) else term_to_json(slot)

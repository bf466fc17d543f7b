"""From the files of a folder back to a compiled plan."""

import json
import os
from collections.abc import Mapping
from typing import Any

from sparqlshacl.compiler.footprint import Footprint
from sparqlshacl.compiler.plan import Member
from sparqlshacl.lowering.operations import (
    Gate,
    Grounding,
    Loop,
    Operation,
    Plan,
    Recursion,
    Refusal,
    Rule,
    Upload,
    Violations,
    Write,
)
from sparqlshacl.report.findings import FlaggedAxiom
from sparqlshacl.saved_plans.compiled import Compiled, Level, Variant
from sparqlshacl.saved_plans.folder import REPLAY, damaged, read_folder
from sparqlshacl.saved_plans.texts import without_comments
from sparqlshacl.saved_plans.values import Json, ResultKinds, term_from_json
from sparqlshacl.sparql import algebra as q
from sparqlshacl.terms import Prefixes


def read_plan(folder: str | os.PathLike[str]) -> Compiled:
    manifest, files = read_folder(folder)
    try:
        return _compiled(manifest, files)
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise damaged(folder, f"its content is not what the format describes ({error!r})") from None


def _compiled(manifest: Json, files: Mapping[str, str]) -> Compiled:
    replay, decoder = json.loads(files[REPLAY]), _Decoder(files, manifest["namespace"])
    replay["for_servers"]["results"].update(refusals=manifest["refusals"], violations=manifest["violations"])
    predicates = None if replay["predicates"] is None else frozenset(map(term_from_json, replay["predicates"]))
    return Compiled(
        dialect=manifest["dialect"],
        graphs=tuple(manifest["graphs"]),
        settled={name: tuple(v) if isinstance(v, list) else v for name, v in manifest["options"].items()},
        namespace=manifest["namespace"],
        for_servers=decoder.variant(replay["for_servers"]),
        for_memory=decoder.variant(replay["for_memory"]),
        footprint=Footprint(predicates, None, frozenset(map(term_from_json, replay["nodes"]))),
        documents=replay["documents"],
        prefixes=Prefixes(replay["prefixes"]),
        labels={term_from_json(node): label for node, label in replay["labels"]},
        flagged=[FlaggedAxiom(entry["kind"], entry["axiom"], entry["relevant"]) for entry in replay["flagged"]],
        warnings=manifest["warnings"],
        skipped=manifest.get("skipped", []),
        losses=replay["losses"],
    )


class _Decoder:
    def __init__(self, files: Mapping[str, str], namespace: str) -> None:
        self._files = files
        self._namespace = namespace
        self._kinds = ResultKinds()

    def variant(self, entry: Json) -> Variant:
        return Variant(
            self._level(entry["results"]),
            list(map(self._step, entry["target_steps"])),
            self._query(entry["some_target"]),
            list(map(self._level, entry["details"])),
        )

    def _level(self, entry: Json) -> Level:
        plan = Plan(
            list(map(self._step, entry["steps"])),
            [Refusal(refusal["reason"], self._query(refusal)) for refusal in entry["refusals"]],
            [Violations(tuple(map(self._kinds.from_json, v["results"])), self._query(v)) for v in entry["violations"]],
        )
        follow_ups = {
            (number, position): result["details"]
            for number, violations in enumerate(entry["violations"])
            for position, result in enumerate(violations["results"])
            if "details" in result
        }
        return Level(plan, entry.get("questions", ()), follow_ups)

    def _step(self, entry: Json) -> Operation:
        title = entry["title"]
        match entry["kind"]:
            case "write":
                # A connection cannot see into a saved text, so it learns here of a further graph to clean up.
                further = (q.Drop(q.Scratch(name)) for name in entry["graphs"] if name != q.SCRATCH_GRAPH.name)
                return Write(title, (*further, *self._updates(entry["updates"])))
            case "upload":
                triples = tuple((_slot(s), _slot(p), _slot(o)) for s, p, o in entry["triples"])
                return Upload(title, triples, q.Scratch(entry["graph"]))
            case "loop":
                return self._loop(title, entry["rules"])
            case "recursion":
                return Recursion(
                    title,
                    entry["semantics"],
                    tuple(Member(name, unproven, refuted) for name, unproven, refuted in entry["members"]),
                    self._grounding(entry["whole"]),
                    loops=tuple(self._loop(title, rules) for rules in entry["loops"]),
                    reset=self._updates(entry["reset"]),
                    finish=self._updates(entry["finish"]),
                    undecided=entry["undecided"] and self._grounding(entry["undecided"]),
                )
        raise ValueError(entry["kind"])

    def _loop(self, title: str, rules: Json) -> Loop:
        def rule(entry: Json) -> Rule:
            naive, incremental = self._query(entry["naive"]), entry["incremental"]
            return Rule(
                entry["relation"], naive.variables, q.group(naive), incremental and q.group(self._query(incremental))
            )

        return Loop(title, tuple(map(rule, rules)))

    def _grounding(self, entry: Json) -> Grounding[q.Select]:
        return Grounding(tuple(map(self._select, entry["domains"])), tuple(map(self._gate, entry["gates"])))

    def _gate(self, entry: Json) -> Gate[q.Select]:
        edges, nodes = (self._select(entry[name]) if name in entry else None for name in ("edges", "nodes"))
        return Gate(
            entry["kind"], tuple(map(self._gate, entry.get("inputs", ()))), entry.get("number", 0), edges, nodes
        )

    def _select(self, entry: Json) -> q.Select:
        query = self._query(entry)
        return query if isinstance(query, q.Select) else q.Select(query.variables, q.group(query))

    def _query(self, entry: Json) -> q.Query:
        variables = tuple(map(q.Var, entry["variables"]))
        parts = [q.Saved(self._text(text), self._namespace, variables) for text in entry["queries"]]
        return parts[0] if len(parts) == 1 else q.Select(variables, q.union(map(q.group, parts)), distinct=True)

    def _updates(self, texts: Json) -> tuple[q.Update, ...]:
        return tuple(q.Saved(self._text(text), self._namespace) for text in texts)

    def _text(self, entry: Json) -> str:
        return without_comments(self._files[entry]) if isinstance(entry, str) else str(entry["text"])


def _slot(value: Json) -> Any:
    return q.Scratch(value[0]) if isinstance(value, list) else term_from_json(value)

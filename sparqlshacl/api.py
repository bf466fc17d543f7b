"""The Python interface. What only one function needs is imported by that function, to start quickly."""

from __future__ import annotations

import logging
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from sparqlshacl.compiler.specification import Specification
from sparqlshacl.diagnosis.validation import diagnosed_at
from sparqlshacl.engine.data_access import Data
from sparqlshacl.engine.each_file import EachFile
from sparqlshacl.engine.input_names import input_names
from sparqlshacl.engine.inputs import Inputs
from sparqlshacl.engine.schema_digests import schema_digests
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.errors import InputError
from sparqlshacl.files.sources import Sources
from sparqlshacl.options import Keywords, KeywordsWithFocus, Names, Options
from sparqlshacl.report.findings import Outcome
from sparqlshacl.report.report import Report
from sparqlshacl.saved_plans.saved_plan import SavedPlan

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from sparqlshacl.diagnosis.problems import ShapesReport
    from sparqlshacl.explanation.tree import Explanation

FilePath: TypeAlias = "str | os.PathLike[str]"

logger = logging.getLogger("sparqlshacl")
_ONLY_FOR_VALIDATION = ("patch", "validate_each", "each_graph", "require_targets", "reasoning_effects")


class Validator:
    """Reads and checks shapes and an ontology once, for any number of data graphs.

    With no shapes, they are read from each data graph. `plan` names the folder of a compiled plan, which takes the
    place of both. `docs/usage.md` lists the options.
    """

    def __init__(
        self,
        shapes: Sources | None = None,
        ontology: Sources | None = None,
        *,
        plan: FilePath | None = None,
        **options: Unpack[KeywordsWithFocus],
    ) -> None:
        self._options = Options.of(options)
        self._watch = Stopwatch(self._options.progress)
        self._names = input_names(shapes=shapes, ontology=ontology, plan=plan)
        self._source: Inputs | SavedPlan
        with self._watch.stage("read"):
            if plan is None:
                self._source = Inputs(shapes, ontology, self._options)
            elif any(source not in (None, [], ()) for source in (shapes, ontology)):
                raise InputError("A plan takes the place of the shapes and the ontology, so give neither with it.")
            else:
                self._source = SavedPlan(plan, self._options)

    def validate(
        self,
        data: Data,
        *,
        patch: Sources | None = None,
        added: Iterable[Any] | None = None,
        deleted: Iterable[Any] | None = None,
    ) -> Report:
        """With a `patch`, or with triples that are `added` and `deleted`, the report has only what that breaks."""
        watch = Stopwatch(self._options.progress, dict(self._watch.seconds))
        has_triples = added is not None or deleted is not None
        if patch is None:
            patch = self._options.patch
        if has_triples and patch is not None:
            raise InputError("Give a patch or lists of triples, not both.")
        if has_triples or patch is not None:
            outcome = self._patched(data, patch, added or (), deleted or (), watch)
        elif self._options.validate_each:
            outcome = self._file_by_file(data, watch)
        else:
            outcome = _outcome(self._source, data, watch)
        outcome.inputs = input_names(data=data, patch=patch) | self._names
        outcome.stats = {**watch.stats(), "strategy": outcome.strategy}
        _log(outcome.warnings)
        return Report(outcome)

    def _patched(
        self, data: Data, patch: Sources | None, added: Iterable[Any], deleted: Iterable[Any], watch: Stopwatch
    ) -> Outcome:
        from sparqlshacl.patches.validation import validate_patch

        if isinstance(self._source, SavedPlan):
            raise InputError("A patch needs the shapes and the ontology, so it cannot be used with a plan.")
        if self._options.validate_each:
            raise InputError("A patch changes the data as a whole, so it cannot be used with --validate-each.")
        run = self._source.prepare(data, watch)
        return _with_digests(validate_patch(run, patch, added, deleted, watch), run.specification)

    def _file_by_file(self, data: Data, watch: Stopwatch) -> Outcome:
        files = EachFile(data, self._options)
        source = self._source.knowing(files.sources) if isinstance(self._source, Inputs) else self._source
        return files.outcome(lambda file: _outcome(source, file, watch))


def _outcome(source: Inputs | SavedPlan, data: Data, watch: Stopwatch) -> Outcome:
    if isinstance(source, SavedPlan):
        return source.run(data, watch)
    run = source.prepare(data, watch)
    for attempt in run.attempts():
        with attempt as opened:
            attempt.outcome = diagnosed_at(run.specification, opened, watch)
    return _with_digests(run.outcome(), run.specification)


def _with_digests(outcome: Outcome, spec: Specification) -> Outcome:
    if spec.options.blank_keys:
        outcome.schema_digests = schema_digests(spec)
    return outcome


def validate(
    data: Data,
    shapes: Sources | None = None,
    ontology: Sources | None = None,
    *,
    added: Iterable[Any] | None = None,
    deleted: Iterable[Any] | None = None,
    **options: Unpack[KeywordsWithFocus],
) -> Report:
    """Validate `data`, with all that `ontology` entails, against `shapes`. The data is left as it was."""
    return Validator(shapes, ontology, **options).validate(data, added=added, deleted=deleted)


def explain(
    data: Data,
    shapes: Sources | None = None,
    ontology: Sources | None = None,
    *,
    focus: Names,
    **options: Unpack[Keywords],
) -> Explanation:
    """Why each node of `focus` conforms or does not, as a tree."""
    from sparqlshacl.explanation.explainer import explain_at

    chosen = _other_options({**options, "focus": focus})
    if not chosen.focus:
        raise InputError("Name the node to explain.")
    explanation = Inputs(shapes, ontology, chosen).run(explain_at, data, Stopwatch(chosen.progress))
    _log(explanation.warnings)
    return explanation


def check(shapes: Sources, ontology: Sources | None = None, **options: Unpack[Keywords]) -> ShapesReport:
    """What is wrong with the shapes, and which constraints the ontology settles whatever the data."""
    from sparqlshacl.diagnosis.check import check_shapes

    report = check_shapes(Inputs(shapes, ontology, _other_options(options)))
    _log(report.warnings)
    return report


def compile_plan(
    shapes: Sources,
    ontology: Sources | None = None,
    *,
    output: FilePath,
    dialect: str = "standard",
    read_only: bool = False,
    **options: Unpack[KeywordsWithFocus],
) -> None:
    """Write the SPARQL plan for any data to the folder `output`."""
    from sparqlshacl.saved_plans.compiling import write_plan

    _warn(write_plan(Inputs(shapes, ontology, _other_options(options)), output, dialect, read_only))


def rewrite(
    shapes: Sources,
    ontology: Sources | None = None,
    *,
    for_completion: bool = False,
    allow_recursion: bool = False,
    format: str = "turtle",
    **options: Unpack[KeywordsWithFocus],
) -> str:
    """SHACL Core shapes with the ontology folded in: for the bare data, or for what `complete` gives."""
    from sparqlshacl.export.plain_shapes import rewritten_shapes

    inputs = Inputs(shapes, ontology, _other_options(options))
    export = rewritten_shapes(inputs, format, for_completion, allow_recursion)
    _warn(export.warnings)
    return export.text


def complete(
    data: Data,
    ontology: Sources | None = None,
    *,
    shapes: Sources | None = None,
    format: str = "turtle",
    **options: Unpack[KeywordsWithFocus],
) -> str:
    """The data with the ontology's triples and all that is entailed about named nodes.

    With `advanced`, it has what the rules of `shapes` add too.
    """
    from sparqlshacl.export.completion import completed_data

    export = completed_data(data, ontology, _other_options(options), format, shapes)
    _warn(export.warnings)
    return export.text


def _other_options(given: Mapping[str, Any]) -> Options:
    """For a function other than `validate`, which must not pass over an option in silence."""
    options = Options.of(given)
    for name in _ONLY_FOR_VALIDATION:
        if getattr(options, name) != getattr(Options, name):
            raise InputError(f"The option {name} is only for validate.")
    return options


def _log(messages: Iterable[str]) -> None:
    for message in messages:
        logger.warning("%s", message)


def _warn(messages: Sequence[str]) -> None:
    """For the functions that return no report to hold their warnings."""
    for message in messages:
        warnings.warn(message, stacklevel=3)
    if logger.hasHandlers():  # With none, logging would print them a second time.
        _log(messages)

"""What makes a comparison with the baseline misleading: no data, other shapes, or another name."""

from collections.abc import Iterable, Iterator, Sequence

from sparqlshacl.errors import Error
from sparqlshacl.jobs.job import Job
from sparqlshacl.jobs.record import FAILED, Run
from sparqlshacl.report.basis import checked_nothing
from sparqlshacl.report.findings import Outcome
from sparqlshacl.report.view import counted

_CHANGED = {"shapes": "The shapes have", "ontology": "The ontology has", "plan": "The plan has"}


def refuse_sudden_emptiness(job: Job, outcome: Outcome, earlier: Sequence[Run]) -> None:
    """Otherwise an empty export would count every result as fixed."""
    if not checked_nothing(outcome) or job.allow_empty:
        return
    for run in reversed(earlier):
        if run.status != FAILED and (run.checked or (run.checked is None and run.results)):
            before = f"checked {run.checked:,}" if run.checked else f"had {counted(run.results, 'result')}"
            raise Error(
                f"No node was checked, although run {run.number} {before}. The baseline is kept. "
                "Check the data, or set allow_empty = true if it may be empty."
            )


def notes_on(job: Job, outcome: Outcome, baseline: Run | None, recorded_jobs: Iterable[str]) -> Iterator[str]:
    if baseline:
        for role, current in outcome.schema_digests.items():
            if baseline.schema_digests.get(role, current) != current:
                yield (
                    f"{_CHANGED[role]} changed since the baseline, run {baseline.number}, "
                    "so a result may be new or fixed although the data is the same."
                )
    elif absent := [name for name in recorded_jobs if name not in job.names_in_file]:
        yield (
            f"This name is new, so it starts a new baseline. The history also holds {', '.join(absent)}, "
            "which the job file does not name. If the job was renamed, only its old name has the old baseline."
        )

"""A job's state in Prometheus's text format, for the textfile collector of the node exporter."""

from collections.abc import Mapping

from sparqlshacl.jobs.history import baseline_run
from sparqlshacl.jobs.record import FAILED, Run

_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})
_USUAL_SEVERITIES = ("Violation", "Warning", "Info")


def metrics(runs: list[Run]) -> str:
    last, lines = runs[-1], list[str]()
    # Prometheus sets the label `job` itself, and would rename ours.
    job = f'job_name="{last.job.translate(_ESCAPES)}"'

    def add(name: str, meaning: str, value: float | Mapping[str, int], kind: str = "gauge") -> None:
        name = f"sparqlshacl_{name}"
        lines.extend((f"# HELP {name} {meaning}", f"# TYPE {name} {kind}"))
        if isinstance(value, Mapping):
            lines.extend(f'{name}{{{job},severity="{key.translate(_ESCAPES)}"}} {n}' for key, n in value.items())
        else:
            lines.append(f"{name}{{{job}}} {round(value, 3)}")

    add("runs_total", "Runs so far.", last.number, "counter")
    add("last_run_timestamp_seconds", "When the last run started.", last.started)
    add("last_run_duration_seconds", "How long the last run took to reach its verdict.", last.seconds)
    add("last_run_exit_code", "The exit code of the last run.", last.exit_code)
    add("last_run_failed", "1 if the last run failed.", int(last.status == FAILED))
    if judged := next((run for run in reversed(runs) if run.status != FAILED), None):
        add("conforms", "1 if the data conformed in the last run that did not fail.", int(bool(judged.conforms)))
        add("consistent", "1 if the data was consistent with the ontology in that run.", int(bool(judged.consistent)))
    if complete := baseline_run(runs):
        add("last_complete_timestamp_seconds", "When the last complete run started.", complete.started)
        add("results", "Results of the last complete run.", dict.fromkeys(_USUAL_SEVERITIES, 0) | complete.severities)
        if complete.checked is not None:
            add("checked_nodes", "Nodes that the last complete run checked.", complete.checked)
        add("new_results", "Results that were new in the last complete run.", complete.new)
        add("fixed_results", "Results that were fixed in the last complete run.", complete.fixed)
        add("unchanged_results", "Results that were unchanged in the last complete run.", complete.unchanged)
    return "\n".join(lines) + "\n"

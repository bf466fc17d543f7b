"""The report formats by name."""

import os

from sparqlshacl.collector import collector_paused
from sparqlshacl.errors import InputError
from sparqlshacl.report import human, rdf
from sparqlshacl.report.findings import Outcome
from sparqlshacl.report.view import View

FORMATS = ("human", "table", "turtle", "nt", "xml", "json-ld", "json", "csv", "junit", "html", "sarif")
DEFAULT_LIMIT = 50
"""`human` lists this many results, and gives a summary of more."""

_SUFFIXES = {
    "junit.xml": "junit",
    ".junit": "junit",
    ".sarif": "sarif",
    ".sarif.json": "sarif",
    ".ttl": "turtle",
    ".nt": "nt",
    ".xml": "xml",
    ".rdf": "xml",
    ".jsonld": "json-ld",
    ".json-ld": "json-ld",
    ".json": "json",
    ".csv": "csv",
    ".html": "html",
    ".htm": "html",
}


def format_for(path: str | os.PathLike[str]) -> str:
    name = os.fspath(path).lower()
    return next((format for suffix, format in _SUFFIXES.items() if name.endswith(suffix)), "human")


@collector_paused()
def render(
    outcome: Outcome,
    format: str,
    *,
    color: bool = False,
    limit: int | None = DEFAULT_LIMIT,
    language: str | None = None,
) -> str:
    """`limit` concerns `human` alone, which leaves nothing out if it is None. `color` concerns `table` too."""
    if format not in FORMATS:
        raise InputError(f"unknown report format {format!r}; the formats are {', '.join(FORMATS)}")
    view = View(outcome, language)
    match format:
        case "human":
            return human.human(view, color=color, limit=limit)
        case "table":
            return human.table(view, color=color)
        case "json" | "csv":
            from sparqlshacl.report.records import as_csv, as_json

            return as_json(view) if format == "json" else as_csv(view)
        case "junit":
            from sparqlshacl.report.junit import junit

            return junit(view)
        case "sarif":
            from sparqlshacl.report.sarif import sarif

            return sarif(view)
        case "html":
            from sparqlshacl.report.page import page

            return page(view)
    return {"turtle": rdf.turtle, "nt": rdf.ntriples, "xml": rdf.rdf_xml, "json-ld": rdf.json_ld}[format](view)

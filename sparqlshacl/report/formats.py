"""The report formats by name."""

from pyoxigraph import RdfFormat

from sparqlshacl.report import human, rdf
from sparqlshacl.report.findings import Outcome
from sparqlshacl.report.view import View

FORMATS = ("human", "turtle")


def format_for(path: str) -> str:
    return "turtle" if str(path).endswith(".ttl") else "human"


def render(outcome: Outcome, format: str, *, color: bool = False, limit: int | None = 50) -> str:
    view = View(outcome)
    return rdf.write(view, RdfFormat.TURTLE) if format == "turtle" else human.write(view, color=color, limit=limit)

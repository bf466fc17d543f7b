"""SHACL validation under an OWL ontology, compiled to SPARQL and run where the data lives."""

from sparqlshacl.api import Validator, check, compile_plan, complete, explain, rewrite, validate
from sparqlshacl.errors import Error, Unsupported
from sparqlshacl.report.report import Report
from sparqlshacl.stores.remote.endpoint import Endpoint
from sparqlshacl.version import VERSION as __version__

__all__ = [
    "Endpoint",
    "Error",
    "Report",
    "Unsupported",
    "Validator",
    "__version__",
    "check",
    "compile_plan",
    "complete",
    "explain",
    "rewrite",
    "validate",
]

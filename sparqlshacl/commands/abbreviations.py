"""Flags may be shortened. A short form that worked in release 0.1 keeps its meaning, whatever flags have come since."""

from collections.abc import Iterator, Sequence

from sparqlshacl.files.formats import FORMAT_NAMES

_ENDPOINT = """endpoint update-endpoint dialect auth user password-env token-env header header-env timeout retries
    user-agent"""
_DATA = f"store graph data-format jobs {_ENDPOINT}"
_SHAPES = "shapes shacl shapes-format recursion cautious solver-timeout shape"
_ONTOLOGY = """ontology ont-graph ontology-format entailment implied-targets axioms-in-data strict-ontology imports
    context fetch-contexts without output"""
_REPORT = "plan format focus allow-warnings allow-warning allow-info allow-infos abort list-implied no-details stats"
_FIRST_FLAGS = {
    "validate": f"{_DATA} {_SHAPES} {_ONTOLOGY} {_REPORT}",
    "explain": f"{_DATA} {_SHAPES} {_ONTOLOGY} focus format",
    "compile": f"{_SHAPES} {_ONTOLOGY} dialect graph read-only",
    "rewrite": f"{_SHAPES} {_ONTOLOGY} format for-completion allow-recursion",
    "complete": f"{_DATA} {_ONTOLOGY} format",
    "run": "job once check",
    "clean": f"{_ENDPOINT} dry-run",
}


def spelled_out(command: str, arguments: Sequence[str]) -> Iterator[str]:
    flags = [f"--{name}" for name in _FIRST_FLAGS.get(command, "").split()]
    for position, argument in enumerate(arguments):
        if argument == "--":
            yield from arguments[position:]
            return
        short, equals, value = argument.partition("=")
        meanings = [flag for flag in flags if flag.startswith(short)]
        if short.startswith("--") and len(meanings) == 1:
            yield meanings[0] + equals + value
        elif argument == "-d" and _starts_with_format(arguments[position + 1 :]):
            yield "-df"  # Otherwise it is pySHACL's --debug.
        else:
            yield argument


def _starts_with_format(arguments: Sequence[str]) -> bool:
    return bool(arguments) and arguments[0] in FORMAT_NAMES

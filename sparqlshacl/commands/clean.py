"""`sparqlshacl clean`"""

from argparse import ArgumentParser, Namespace

from sparqlshacl.commands.endpoint_arguments import add_endpoint, endpoint_of
from sparqlshacl.errors import InputError
from sparqlshacl.output import write_stdout
from sparqlshacl.stores.remote.leases import clean


def add_arguments(parser: ArgumentParser) -> None:
    add_endpoint(parser)
    parser.add_argument("--dry-run", action="store_true", help="list the scratch graphs and drop none")


def run(given: Namespace) -> int:
    if not given.endpoint or not (given.update_endpoint or given.dry_run):
        raise InputError("clean needs --endpoint, and --update-endpoint unless it is a --dry-run.")
    leftovers = clean(endpoint_of(given), given.dry_run)
    lines = [f"{'dropped' if left.dropped else 'kept'} {left.graph} ({left.state})\n" for left in leftovers]
    write_stdout("".join(lines) or "No scratch graphs.\n")
    return 0

"""What pySHACL's command line takes and this one does not, with what to use instead."""

import os
from collections.abc import Sequence

from sparqlshacl.errors import InputError, Unsupported

_INSTEAD = {
    ("-q", "--sparql-mode"): "give the URL as --endpoint URL",
    ("-d", "--debug"): "use --stats for what a run spent, and `sparqlshacl explain` for why a node fails",
    ("--max-depth",): "leave it out, since shapes may nest to any depth; with --recursion greatest, cycles conform",
    ("--rules",): "use `sparqlshacl complete DATA -s SHAPES -a` to write the data with what the rules add",
    ("--server",): "there is no HTTP service; use `sparqlshacl run` for scheduled jobs, or sparqlshacl.Validator",
}


def refuse_foreign(arguments: Sequence[str]) -> None:
    for argument in arguments:
        flag = argument.partition("=")[0]
        if flag == "--":
            return
        if flag in ("-j", "--js"):
            raise Unsupported(f"{flag}: SHACL-JS is not supported; write those constraints with sh:sparql.")
        for spellings, advice in _INSTEAD.items():
            if flag in spellings:
                raise InputError(f"{flag} is a flag of pySHACL: {advice}.")


def lacks_only_the_command(arguments: Sequence[str]) -> bool:
    """pySHACL has no subcommands, so its arguments start with the data or the shapes."""
    return bool(arguments) and (arguments[0] in ("-s", "--shapes", "--shacl") or os.path.isfile(arguments[0]))

"""XPath regular expressions."""

import re

from sparqlshacl.errors import InputError


def check_pattern(pattern: str, flags: str) -> None:
    if unknown := set(flags) - set("smixq"):
        raise InputError(f"{min(unknown)!r} is not a flag of regular expressions")
    try:
        re.compile("" if "q" in flags else re.sub(r"\\[pP]\{[\w-]+\}|\\[icIC]", "a", pattern))
    except re.error as error:
        raise InputError(error.msg) from None

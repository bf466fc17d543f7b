"""Of a message in several languages, the one for the reader."""

import os
from collections.abc import Sequence

from pyoxigraph import Literal


def reader_languages() -> list[str]:
    """Language tags in order of preference, from the variables that gettext reads."""
    names = ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")
    setting = next(filter(None, map(os.environ.get, names)), "")
    locales = (locale.partition(".")[0].partition("@")[0] for locale in setting.split(":"))
    return [locale.replace("_", "-") for locale in locales if locale not in ("", "C", "POSIX")]


def in_language(messages: Sequence[Literal], wanted: Sequence[str]) -> list[Literal]:
    """Those in the first wanted language that has any, or else those with no language, in English, or in any one."""
    tags = sorted({message.language or "" for message in messages})
    if len(tags) < 2:
        return list(messages)
    candidates = (tag for language in (*wanted, "", "en") for tag in _matching(tags, language.lower()))
    chosen = next(candidates, tags[0])
    return [message for message in messages if (message.language or "") == chosen]


def _matching(tags: list[str], language: str) -> list[str]:
    """For de-ch: de-ch itself, then de, then other kinds of de."""
    if language in tags:
        return [language]
    return [tag for tag in tags if tag.partition("-")[0] == language.partition("-")[0]]

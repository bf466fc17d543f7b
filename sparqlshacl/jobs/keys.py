"""The keys of a job and the values that they take. Those of `validate` are read off its command line."""

from argparse import Action, ArgumentParser, ArgumentTypeError
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from sparqlshacl.commands import validate
from sparqlshacl.errors import InputError
from sparqlshacl.jobs.job import FAIL_ON
from sparqlshacl.report.formats import FORMATS

_TABLES = ("headers", "header_env", "contexts")
_PYTHON_SPELLINGS = {"query_url": "endpoint", "update_url": "update_endpoint"}
_SECRETS = ("password", "token", "webhook_token")
_MISNOMERS = {"cron": "schedule", "tz": "timezone", "url": "endpoint", "username": "user", "prometheus": "metrics"}


@dataclass(frozen=True)
class Key:
    setting: str
    """The one name that all its spellings share."""
    action: Action
    negated: bool = False

    def read(self, value: object) -> Any:
        """The value as the command line would have stored it. No message repeats what may be a secret."""
        action = self.action
        if action.nargs == 0:
            return _of_type(value, bool, "true or false") != self.negated
        if action.type is int:
            return _of_type(value, int, "a whole number")
        if action.type is float:
            return _of_type(value, float if isinstance(value, float) else int, "a number")
        if self.setting in _TABLES:
            if isinstance(value, dict):
                return [(name, _text(item, "a table of strings")) for name, item in value.items()]
            return [self._parsed(item) for item in _texts(value)]
        if _is_repeatable(action):
            # Only a string is split at commas, so that a list can hold any IRI.
            items = self._parsed(value) if action.type and isinstance(value, str) else _texts(value)
            return [self._chosen(item) for item in items]
        return self._chosen(self._parsed(_text(value)) if action.type else _text(value))

    def _parsed(self, text: str) -> Any:
        assert callable(self.action.type)
        try:
            return self.action.type(text)
        except ArgumentTypeError as error:
            raise InputError(str(error)) from None

    def _chosen(self, text: str) -> str:
        choices = self.action.choices
        if choices and text not in choices:
            raise InputError(f"{text!r} is not one of {', '.join(choices)}{suggestion(text, choices)}")
        return text


class Keys:
    def __init__(self) -> None:
        parser = ArgumentParser(add_help=False)
        validate.add_arguments(parser)
        _add_own_keys(parser.add_argument)
        self.defaults = vars(parser.parse_args([]))
        self._keys: dict[str, Key] = {}
        for action in parser._actions:
            for flag in action.option_strings:
                if flag.startswith("--"):
                    self._keys[flag[2:].replace("-", "_")] = Key(action.dest, action, negated=action.const is False)
            self._keys[action.dest] = Key(action.dest, action)
        self._keys.update({spelling: self._keys[setting] for spelling, setting in _PYTHON_SPELLINGS.items()})

    def named(self, spelling: str) -> Key:
        name = spelling.replace("-", "_")
        if name in self._keys:
            return self._keys[name]
        if name in _SECRETS:
            raise InputError(f"a secret is never written in the file; name its environment variable in {name}_env")
        if name == "history":
            raise InputError("this key belongs at the top of the file, before the first [[job]]")
        raise InputError(f"unknown key{suggestion(_MISNOMERS.get(name, name), self._keys)}")

    def __contains__(self, spelling: str) -> bool:
        return spelling.replace("-", "_") in self._keys


def suggestion(word: str, known: Iterable[str]) -> str:
    close = get_close_matches(word.lower(), list(known), n=1, cutoff=0.7)
    return f"; did you mean {close[0]}?" if close else ""


def _add_own_keys(add: Callable[..., Action]) -> None:
    for name in ("name", "schedule", "reports", "trend", "metrics", "webhook", "webhook-env", "webhook-token-env"):
        add(f"--{name}")
    add("--timezone", default="UTC")
    add("--fail-on", choices=FAIL_ON, default="any")
    add("--keep-runs", type=int, default=100)
    add("--time-limit", type=float)
    add("--allow-empty", action="store_true")
    add("--report-formats", action="append", choices=FORMATS)
    add("--backoff", type=float)


def _is_repeatable(action: Action) -> bool:
    return action.nargs == "*" or type(action).__name__ in ("_AppendAction", "_ExtendAction")


def _of_type(value: object, kind: type, expected: str) -> Any:
    if type(value) is not kind:
        advice = ", without quotes" if isinstance(value, str) else ""
        raise InputError(f"expected {expected}{advice}")
    return value


def _text(value: object, expected: str = "a string") -> str:
    if not isinstance(value, str):
        raise InputError(f"expected {expected}")
    if not value.strip() or "\0" in value:
        raise InputError("a string must not be empty or hold a NUL character")
    return value


def _texts(value: object) -> list[str]:
    return [_text(item, "a string or a list of strings") for item in (value if isinstance(value, list) else [value])]

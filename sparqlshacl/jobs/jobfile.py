"""Read a job file, and name every mistake in it."""

from __future__ import annotations

import os
import re
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from sparqlshacl.commands import arguments
from sparqlshacl.commands.endpoint_arguments import PATH_SETTINGS, endpoint_of
from sparqlshacl.engine.data_access import Data, picked_graphs
from sparqlshacl.errors import InputError
from sparqlshacl.files import formats as rdf_formats
from sparqlshacl.jobs.job import Job
from sparqlshacl.jobs.keys import Keys, suggestion
from sparqlshacl.jobs.schedule import Schedule, zone_named
from sparqlshacl.jobs.webhook import Webhook
from sparqlshacl.options import Options
from sparqlshacl.report.formats import format_for
from sparqlshacl.stores.remote.endpoint import Endpoint

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_TOP_KEYS = ("history", "job")
_HEADER = re.compile(r"""\s*\[\[\s*["']?job["']?\s*\]\]""")
_KEY = re.compile(r"""\s*(?:\[+\s*(?:job\s*\.\s*)?)?["']?([\w-]+)["']?\s*[=.\]]""")
_SOURCES = ("data", "store", "endpoint")
_INPUTS = ("data", "shapes", "ontology")
_SINGLE_INPUTS = ("store", "plan", "patch", *PATH_SETTINGS)
_OUTPUTS = ("output", "trend", "metrics")
_ENDPOINT_SETTINGS = ("timeout", "retries", "backoff", "user_agent", "headers", "header_env")
_LOGIN = ("password_env", "token_env", "user", "auth", *PATH_SETTINGS)
_RDF_REPORTS = {"turtle", "nt", "xml", "json-ld"}


def read_jobs(path: Path, needs_schedules: bool) -> list[Job]:
    try:
        text = path.read_text(encoding="utf-8-sig")
        document = tomllib.loads(text)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: not a TOML file, which is UTF-8 text") from None
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"\(at line (\d+)", str(error))
        raise InputError(f"{path}:{line[1] if line else len(text.splitlines())}: not valid TOML: {error}") from None
    return _JobFile(path, text, needs_schedules).jobs(document)


class _Section:
    """The top of the file or one job. It knows the lines of its keys, and collects mistakes."""

    def __init__(self, line: int) -> None:
        self.title = ""
        self.line = line
        self.lines: dict[str, int] = {}
        self.spellings: dict[str, str] = {}
        self.mistakes: list[tuple[int, str]] = []

    def reject(self, problem: str, setting: str = "") -> None:
        key = self.spellings.get(setting, setting)
        self.mistakes.append((self.lines.get(key, self.line), ": ".join(filter(None, (self.title, key, problem)))))

    @contextmanager
    def checking(self, setting: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.reject(str(error), setting)


def _sections(text: str) -> list[_Section]:
    """TOML readers keep no positions, so they are looked up in the text."""
    sections = [_Section(0)]
    for number, line in enumerate(text.split("\n"), 1):
        if _HEADER.match(line):
            sections.append(_Section(number))
        elif key := _KEY.match(line):
            sections[-1].lines.setdefault(key[1], number)
            if re.match(r"\s*\[(?!\[?\s*job\s*\.)", line):
                sections[0].lines.setdefault(key[1], number)
    return sections


class _JobFile:
    def __init__(self, path: Path, text: str, needs_schedules: bool) -> None:
        self._path = path
        self._needs_schedules = needs_schedules
        self._top, *self._sections = _sections(text)
        self._keys = Keys()
        self._history = path.parent / "history.sqlite"

    def jobs(self, document: dict[str, Any]) -> list[Job]:
        tables = self._read_top(document)
        if len(self._sections) != len(tables):
            self._sections = [_Section(self._top.lines.get("job", 0)) for _ in tables]
        names: set[str] = set()
        sound: list[tuple[_Section, Namespace, Job]] = []
        for number, (section, table) in enumerate(zip(self._sections, tables, strict=True), 1):
            name = table.get("name")
            section.title = f'job "{name}"' if isinstance(name, str) else f"job {number}"
            given = self._settings(section, table)
            if given.name:
                if given.name.casefold() in names:
                    section.reject("an earlier job has this name", "name")
                names.add(given.name.casefold())
            if job := self._job(section, given):
                sound.append((section, given, job))
        self._check_outputs(sound)
        mistakes = sorted(mistake for section in (self._top, *self._sections) for mistake in section.mistakes)
        if mistakes:
            lines = (f"{self._path}{f':{line}' if line else ''}: {text}" for line, text in dict.fromkeys(mistakes))
            raise InputError("\n".join(lines))
        names_in_file = [job.name for _, _, job in sound]
        return [replace(job, names_in_file=names_in_file) for _, _, job in sound]

    def _read_top(self, document: dict[str, Any]) -> list[dict[str, Any]]:
        top, tables = self._top, document.get("job", [])
        for key in document:
            if key in _TOP_KEYS:
                continue
            misplaced = key in self._keys and not isinstance(document[key], dict) and key != "jobs"
            top.reject(
                "this key belongs under [[job]]" if misplaced else f"unknown key{suggestion(key, _TOP_KEYS)}", key
            )
        if "history" in document:
            with top.checking("history"):
                self._history = self._resolved(self._keys.named("store").read(document["history"]))
        if not (isinstance(tables, list) and all(isinstance(table, dict) for table in tables)):
            top.reject("each job starts with [[job]], in double brackets", "job")
            return []
        if not tables and not top.mistakes:
            top.reject("the file has no [[job]]")
        return tables

    def _settings(self, section: _Section, table: dict[str, Any]) -> Namespace:
        given = Namespace(**self._keys.defaults)
        for spelling, value in table.items():
            with section.checking(spelling):
                key = self._keys.named(spelling)
                if key.setting in section.spellings:
                    raise InputError(f"this repeats {section.spellings[key.setting]}")
                section.spellings[key.setting] = spelling
                setattr(given, key.setting, self._with_paths(key.setting, key.read(value)))
        return given

    def _with_paths(self, setting: str, value: Any) -> Any:
        if setting in _INPUTS:
            if not value and setting != "ontology":
                raise InputError("the list is empty")
            return [self._resolved(name) for name in value]
        if setting == "contexts":
            return [(url, self._resolved(name)) for url, name in value]
        is_path = setting in (*_SINGLE_INPUTS, "reports", *_OUTPUTS) and (setting, value) != ("output", "-")
        return self._resolved(value) if is_path else value

    def _resolved(self, name: str) -> Path:
        if name == "-":
            raise InputError("a job needs a path, and cannot use standard input or output here")
        if re.match(r"[A-Za-z][\w+.-]+://", name):
            raise InputError("expected a path, not a URL")
        return self._path.parent / os.path.expanduser(name)

    def _job(self, section: _Section, given: Namespace) -> Job | None:
        is_readable = not section.mistakes
        schedule, options = self._schedule(section, given), _options(section, given)
        # What looks missing or contradictory may be only the result of a key that could not be read.
        if not is_readable:
            return None
        self._check_presence(section, given)
        data, webhook = _data(section, given), _webhook(section, given)
        if section.mistakes or data is None:
            return None
        output = None if given.output == "-" else given.output
        is_for_folder = given.format and given.reports and not (given.output or given.report_formats)
        default_format = format_for(given.output) if given.output else None
        return Job(
            name=given.name,
            history=self._history,
            schedule=schedule,
            fail_on=given.fail_on,
            keep_runs=given.keep_runs,
            time_limit=given.time_limit,
            allow_empty=given.allow_empty,
            data=data,
            shapes=given.shapes or (),
            ontology=given.ontology or (),
            options=options,
            output=output,
            format=None if is_for_folder else given.format or default_format,
            stats=given.stats,
            reports=given.reports,
            report_formats=[given.format] if is_for_folder else given.report_formats or ["html", "json"],
            trend=given.trend,
            metrics=given.metrics,
            webhook=webhook,
        )

    def _schedule(self, section: _Section, given: Namespace) -> Schedule | None:
        schedule = Schedule(given.schedule) if given.schedule else None
        with section.checking("schedule"):
            if schedule:
                schedule.after(time.time())
        with section.checking("timezone"):
            zone = zone_named(given.timezone)
            return schedule and replace(schedule, zone=zone)
        return None

    def _check_presence(self, section: _Section, given: Namespace) -> None:
        if not given.name:
            section.reject("it needs a name")
        elif not given.name.isprintable():
            section.reject("expected one line of printable text", "name")
        if self._needs_schedules and not given.schedule:
            section.reject("it needs a schedule, unless it is run with --once")
        if given.keep_runs < 1:
            section.reject("expected 1 or more", "keep_runs")
        if given.time_limit is not None and not given.time_limit > 0:
            section.reject("expected a number of seconds above 0", "time_limit")
        if given.allow_empty and given.require_targets:
            section.reject("this contradicts require_targets", "allow_empty")
        if given.report_formats and not given.reports:
            section.reject("this needs reports, the folder to write them to", "report_formats")
        if given.abort and given.fail_on == "new":
            section.reject('with fail_on = "new", a run that stopped at an old result would miss the new', "abort")

    def _check_outputs(self, sound: list[tuple[_Section, Namespace, Job]]) -> None:
        """Nothing that a job writes may replace, or become part of, what any job reads or writes."""
        inputs = {_real(path) for _, given, _ in sound for path in _inputs(given)}
        taken = {_real(self._path): "the job file", **dict.fromkeys(inputs, "an input")}
        if clash := taken.get(_real(self._history)):
            self._top.reject(f"this path is also {clash}", "history")
        taken[_real(self._history)] = "the history"
        for section, _, job in sound:
            for setting in _OUTPUTS:
                if path := getattr(job, setting):
                    if _real(path) in taken:
                        section.reject(f"this path is also {taken[_real(path)]}", setting)
                    taken.setdefault(_real(path), f"the {setting} of {section.title}")
            for setting, formats in (("output", [job.format]), ("reports", job.report_formats)):
                path = getattr(job, setting)
                if path and _RDF_REPORTS.intersection(formats) and any(map(_real(path).is_relative_to, inputs)):
                    section.reject("an RDF report in this folder would be read as input by the next run", setting)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _inputs(given: Namespace) -> Iterator[Path]:
    for setting in _INPUTS:
        yield from getattr(given, setting) or ()
    yield from (path for _, path in given.contexts or ())
    yield from filter(None, (getattr(given, setting) for setting in _SINGLE_INPUTS))


def _options(section: _Section, given: Namespace) -> dict[str, Any]:
    options = arguments.options_of(given)
    for name in options.keys() & section.spellings.keys():
        with section.checking(name):
            picked_graphs(Options.of({name: options[name]}))
            if name.endswith("_format"):
                rdf_formats.named(options[name])
    if not section.mistakes:
        with section.checking():
            Options.of(options)  # Each is sound by itself, but two may contradict each other.
    if given.plan and (given.shapes or given.ontology):
        section.reject("a plan takes the place of shapes and ontology", "plan")
    return {**options, "plan": given.plan, "blank_keys": True}


def _data(section: _Section, given: Namespace) -> Data | None:
    sources = [setting for setting in _SOURCES if getattr(given, setting)]
    if len(sources) != 1:
        section.reject("name the data in exactly one way: with data, store or endpoint", sources[1] if sources else "")
        return None
    if not given.endpoint:
        if given.update_endpoint:
            section.reject("this needs endpoint", "update_endpoint")
            return None
        return arguments.data_of(given)
    # Each part is tried alone, so that a mistake is put at its own line.
    with section.checking("endpoint"):
        endpoint = Endpoint(given.endpoint)
        with section.checking("update_endpoint"):
            replace(endpoint, update_url=given.update_endpoint)
        for setting in section.spellings.keys() & _ENDPOINT_SETTINGS:
            with section.checking(setting):
                value = getattr(given, setting)
                changed: dict[str, Any] = {setting: dict(value) if isinstance(value, list) else value}
                replace(endpoint, **changed)
    if not section.mistakes:
        with section.checking(next((setting for setting in _LOGIN if setting in section.spellings), "")):
            endpoint = endpoint_of(given)
            return endpoint if given.backoff is None else replace(endpoint, backoff=given.backoff)
    return None


def _webhook(section: _Section, given: Namespace) -> Webhook | None:
    named = [setting for setting in ("webhook", "webhook_env", "webhook_token_env") if getattr(given, setting)]
    if named:
        with section.checking(named[0]):
            return Webhook(given.webhook, given.webhook_env, given.webhook_token_env)
    return None

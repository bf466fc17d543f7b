"""A plan's folder, as a `Validator` holds it. Importing this loads no code for plans."""

import os
from pathlib import Path

from sparqlshacl.engine.data_access import Data
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.errors import InputError
from sparqlshacl.options import Options
from sparqlshacl.report.findings import Outcome
from sparqlshacl.terms import digest


class SavedPlan:
    """It is pickled as the name of its folder, and read again from there."""

    def __init__(self, folder: str | os.PathLike[str], options: Options, expected_digest: str | None = None) -> None:
        from sparqlshacl.saved_plans.folder import MANIFEST
        from sparqlshacl.saved_plans.running import Replay

        self._replay = Replay(folder, options)
        self._folder = Path(folder).absolute()
        self._options = options
        # The manifest holds a digest of every other file.
        self._digest = digest((self._folder / MANIFEST).read_bytes())
        if expected_digest not in (None, self._digest):
            raise InputError(f"{folder}: the plan has changed since the validator was pickled.")

    def run(self, data: Data, watch: Stopwatch) -> Outcome:
        outcome = self._replay.run(data, watch)
        outcome.schema_digests = {"plan": self._digest}
        return outcome

    def __reduce__(self) -> tuple[type["SavedPlan"], tuple[Path, Options, str]]:
        return SavedPlan, (self._folder, self._options, self._digest)

"""The folder of a plan. Its manifest lists the plan's files with their digests, and no other file is touched."""

import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from sparqlshacl.errors import Error, InputError
from sparqlshacl.output import write_atomically
from sparqlshacl.saved_plans.values import Json

FORMAT = "sparqlshacl-plan"
VERSION = 1
MANIFEST = "manifest.json"
REPLAY = "replay.json"
_OWN_NAME = re.compile(rf"[0-9]+-[a-z0-9-]+\.r[uq]|{re.escape(REPLAY)}")


def sealed(content: Mapping[str, Json], files: Mapping[str, str]) -> dict[str, str]:
    """The files, and last of all a manifest with this content."""
    digests = {name: _digest(text) for name, text in files.items()}
    manifest = {"format": FORMAT, "version": VERSION, **content, "files": digests}
    manifest["checksum"] = _checksum(manifest)
    return {**files, MANIFEST: json.dumps(manifest, indent=2, ensure_ascii=False) + "\n"}


def write_folder(folder: str | os.PathLike[str], files: Mapping[str, str]) -> None:
    """Replaces an earlier plan. If the writing is cut short, the digests tell the next reader so."""
    root = Path(folder)
    try:
        root.mkdir(parents=True, exist_ok=True)
        earlier = _earlier_files(root)
        changed = {name: text for name, text in files.items() if _text_of(root / name) != text}
        for name in changed:
            if (root / name).is_symlink() or ((root / name).exists() and name not in earlier):
                raise InputError(
                    f"{root / name} is in the way and is not known to be part of a plan, so nothing was written. "
                    "Move it, or choose another folder."
                )
        for name, text in changed.items():
            write_atomically(root / name, text)
        for name, digest in earlier.items():
            if name not in files and (left := _text_of(root / name)) is not None and _digest(left) == digest:
                (root / name).unlink()
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror or error
        raise Error(f"cannot write to {error.filename or root}: {cause}") from None


def read_folder(folder: str | os.PathLike[str]) -> tuple[Json, dict[str, str]]:
    """The manifest and the text of each file, all as they were written."""
    root = Path(folder)
    try:
        manifest = _manifest(root)
        if manifest["version"] > VERSION:
            raise InputError(
                f"{root}: the plan has format {manifest['version']}, and this version of sparqlshacl reads formats "
                f"up to {VERSION}. Upgrade sparqlshacl, or compile the plan again."
            )
        if manifest.pop("checksum", None) != _checksum(manifest):
            raise damaged(root, f"{MANIFEST} has been changed")
        files = {}
        for name, digest in _listed(manifest).items():
            text = _text_of(root / name)
            if text is None or _digest(text) != digest:
                raise damaged(root, f"{name} {'is missing' if text is None else 'has been changed'}")
            files[name] = text
    except OSError as error:
        raise InputError(f"{error.filename or root}: cannot be read: {error.strerror}") from None
    return manifest, files


def damaged(folder: str | os.PathLike[str], cause: str) -> InputError:
    return InputError(f"{os.fspath(folder)}: the plan is damaged: {cause}. Compile it again.")


def _manifest(root: Path) -> Json:
    if (text := _text_of(root / MANIFEST)) is None:
        raise InputError(f"{root}: not the folder of a plan: there is no {MANIFEST} in it.")
    try:
        manifest = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{root / MANIFEST}: damaged, or not the manifest of a plan: {error}.") from None
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT or type(manifest.get("version")) is not int:
        raise InputError(f"{root / MANIFEST}: not the manifest of a plan.")
    return manifest


def _earlier_files(root: Path) -> dict[str, str | None]:
    with suppress(InputError):
        return {MANIFEST: None, **_listed(_manifest(root))}
    return {}


def _listed(manifest: Json) -> dict[str, str]:
    """Only names that a plan would give, so that no manifest can point outside its folder."""
    files = manifest.get("files")
    return {name: files[name] for name in files if _OWN_NAME.fullmatch(name)} if isinstance(files, dict) else {}


def _text_of(path: Path) -> str | None:
    """Line ends do not count, since version control may convert them."""
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else None


def _digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()


def _checksum(manifest: Json) -> str:
    return _digest(json.dumps(manifest, sort_keys=True))

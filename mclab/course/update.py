"""Delivering files to a folder in which somebody also works, without losing their work.

A manifest in the folder lists the SHA-256 of every version of every file delivered there. A
file that matches one of them is untouched, and may be replaced. Anything else is the owner's.
"""

import hashlib
import itertools
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath, PureWindowsPath

from mclab.course.files import PARTIAL, write_whole

FORMAT = 1

History = dict[str, list[str]]  # file name -> digests of the versions delivered, newest last


@dataclass
class Changes:
    """What one delivery did. Names are relative to the folder, with forward slashes."""

    added: list[str] = field(default_factory=list)
    refreshed: list[str] = field(default_factory=list)
    restored: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    beside: dict[str, str] = field(default_factory=dict)  # the owner's file -> the new version

    def __str__(self) -> str:
        lines = [
            f"{verb} {len(names)} files." if len(names) > 12 else f"{verb}: {', '.join(names)}"
            for verb, names in [
                ("Added", self.added),
                ("Refreshed", self.refreshed),
                ("Restored", self.restored),
                ("Removed, as no longer part of the course", self.removed),
            ]
            if names
        ]
        lines += [f"Kept your {own}. The new version is {new}." for own, new in self.beside.items()]
        return "\n".join(lines + self.notes) or "Everything is up to date."


def deliver(
    files: Mapping[str, bytes],
    folder: Path,
    manifest_name: str,
    spare: Callable[[str], bool] = lambda name: False,
) -> Changes:
    """Bring ``folder`` up to date with ``files``, and remove untouched files that have gone.

    Names for which ``spare`` is true are not removed. Each file is written whole and the
    manifest last, so an interrupted delivery is finished by the next one.
    """
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file. Name a folder.")
    changes = Changes()
    manifest = folder / manifest_name
    history = _read_history(manifest, changes)
    before = dict(history)

    for name, content in files.items():
        known, new = history.get(name, []), _digest(content)
        _deliver_file(folder, name, content, known, changes)
        history[name] = [digest for digest in known if digest != new] + [new]
    for name in sorted(before.keys() - files.keys()):
        if not spare(name):
            _withdraw(folder, name, history.pop(name), changes)

    if history != before:
        record = {"format": FORMAT, "files": history}
        write_whole(manifest, json.dumps(record, indent=1, sort_keys=True).encode())
    for parent in {(folder / name).parent for name in [*files, manifest_name]}:
        for left_over in parent.glob(PARTIAL + "*"):  # from a process that was killed
            left_over.unlink(missing_ok=True)
    return changes


def _deliver_file(
    folder: Path, name: str, content: bytes, known: list[str], changes: Changes
) -> None:
    new, present = _digest(content), _state(folder / name)
    if present == new:
        return
    if present is None:
        write_whole(folder / name, content)
        (changes.restored if known else changes.added).append(name)
    elif present in known:
        write_whole(folder / name, content)
        changes.refreshed.append(name)
    elif known[-1:] != [new]:  # the owner has changed the file, and so has the course
        changes.beside[name] = _free_name(folder, name, [*known, new])
        write_whole(folder / changes.beside[name], content)


def _free_name(folder: Path, name: str, replaceable: list[str]) -> str:
    """Return the first of ``x.new.ipynb``, ``x.new2.ipynb``, ... that holds nobody's work."""
    path = PurePosixPath(name)
    marks = itertools.chain(["new"], (f"new{number}" for number in itertools.count(2)))
    names = (str(path.with_stem(f"{path.stem}.{mark}")) for mark in marks)
    return next(other for other in names if _state(folder / other) in (None, *replaceable))


def _withdraw(folder: Path, name: str, known: list[str], changes: Changes) -> None:
    present = _state(folder / name)
    if present in known:
        (folder / name).unlink()
        changes.removed.append(name)
        parent = (folder / name).parent
        if parent != folder and not parent.is_symlink() and not any(parent.iterdir()):
            parent.rmdir()
    elif present is not None:
        changes.notes.append(f"Kept your {name}, which is no longer part of the course.")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _state(path: Path) -> str | None:
    """Return a file's digest, or None if nothing is there. A link or a folder is the owner's."""
    if path.is_symlink() or path.is_dir():
        return "not a plain file"
    return _digest(path.read_bytes()) if path.exists() else None


def _read_history(manifest: Path, changes: Changes) -> History:
    if not manifest.exists():
        return {}
    try:
        record = json.loads(manifest.read_bytes())
    except ValueError:
        record = None
    match record:
        case {"format": int(version)} if version > FORMAT:
            raise ValueError(f"A newer mclab wrote {manifest}. Update mclab, then try again.")
        case {"format": int(), "files": dict(history)} if all(map(_is_entry, history.items())):
            return history
    changes.notes.append(f"{manifest.name} was damaged, so every file that differed was kept.")
    return {}


def _is_entry(entry: tuple[str, object]) -> bool:
    name, digests = entry
    path = PureWindowsPath(name)  # which knows both kinds of slash, and drive letters
    inside = bool(path.parts) and not path.anchor and ".." not in path.parts
    return inside and isinstance(digests, list) and all(isinstance(d, str) for d in digests)

"""The one place that writes files: all of them or none, and never over somebody else's."""

import os
import re
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from cfgen.errors import InputError

# CSV has no place for a stamp, so its header stands for one.
_OURS = rb"Written by cfgen \d|\A(\s*\Z|(steps,dt|n),linf|(x,(y,(z,)?)?)?u\r?\n)"


_PAUSES = (0.05, 0.2, 0.5, 0)  # seconds to wait after each failed attempt to replace a file


def is_ours(path: Path) -> bool:
    """Whether cfgen may overwrite the file: it has cfgen's stamp or one of its CSV headers, or it is blank."""
    return path.is_file() and bool(re.search(_OURS, path.read_bytes()))


def check_writable(paths: Iterable[Path]) -> None:
    """Refuses any path that is a link, holds a file that cfgen did not write, or cannot be written."""
    for path in paths:
        try:
            if path.is_symlink() or (path.exists() and not is_ours(path)):
                raise InputError(f"{path} was not written by cfgen, so it stays: choose another place or name.")
            folder = next(parent for parent in path.absolute().parents if parent.exists())
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}.") from None
        if not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise InputError(f"cannot write {path}: {folder} is not a folder that can be written to.")


def _replace(draft: Path, path: Path) -> None:
    """Moves `draft` over `path`, in several attempts.

    Windows does not replace a file that is open, as it is for a moment in a virus scanner.
    """
    for pause in _PAUSES:
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(pause)
    raise InputError(f"cannot replace {path}: if it is open in another program, close it there.")


def publish(files: Mapping[Path, str | bytes]) -> None:
    """Writes the files as drafts beside their places, and moves them into place once all are written."""
    check_writable(files)
    drafts = {}
    try:
        for path, contents in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = path.with_name(f".{path.name}.{os.getpid()}.draft")
            drafts[path].write_bytes(contents.encode(errors="replace") if isinstance(contents, str) else contents)
        if os.name == "nt":
            for path in filter(os.path.exists, drafts):
                _replace(path, path)  # a trial, so that one open file leaves all as they were
        for path, draft in drafts.items():
            _replace(draft, path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.") from None
    finally:
        for draft in filter(os.path.exists, drafts.values()):
            draft.unlink()

"""The one place that writes files: all of them or none, and never over somebody else's."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from cfgen.errors import InputError


def publish(files: Mapping[Path, str]) -> None:
    drafts = {}
    try:
        for path in files:
            if path.is_symlink() or (path.exists() and not re.search(rb"Written by cfgen \d", path.read_bytes())):
                raise InputError(f"{path} was not written by cfgen, so it stays: choose another --out or --name.")
        for path, contents in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = path.with_name(f".{path.name}.{os.getpid()}.draft")
            drafts[path].write_text(contents, encoding="utf-8", newline="\n")
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.") from None
    finally:
        for draft in filter(os.path.exists, drafts.values()):
            draft.unlink()

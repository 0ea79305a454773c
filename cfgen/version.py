"""cfgen's version, and the stamp that its files carry."""

import re

__version__ = "0.2.0"

# Every file that cfgen writes carries this, and only such files are ever replaced.
STAMP = f"Written by cfgen {__version__}"


def without_version(contents: bytes) -> bytes:
    """A file's contents with the version taken out of its stamp, so that files of two versions can be compared."""
    return re.sub(rb"(?<=Written by cfgen )\d+(\.\w+)+", b"", contents)

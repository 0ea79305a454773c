"""The files that a solver needs on another machine."""

import glob
import os
import shutil
import subprocess
import tempfile
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from pathlib import Path

from cfgen.errors import InputError
from cfgen.model.options import SolverOptions
from cfgen.model.shell import words_of
from cfgen.study.adapters.matlab import matlab_file

Files = dict[Path, bytes]  # each file's contents, by its absolute path

MOST_MIB = 100
_MOST_FILES = 5000  # that are looked at under one folder
_NAME_LIMIT = 250  # bytes: a word of this length or more is not taken for a path
_SMALL_MIB = 10  # a larger file is sent only if it is named, since it is more likely a result than an input
_SCRIPTS = (".py", ".m", ".jl", ".R", ".sh")
_SKIPPED_FOLDERS = {"__pycache__", "node_modules", "site-packages"}


def _named_files(options: SolverOptions) -> list[Path]:
    """The files that the solver or the command names, or the solver's package."""
    folder = options.folder.resolve()
    name = str(options.solver or "")
    source = str(matlab_file(name) or name.rpartition(":")[0])
    package = source.partition(".")[0]
    if options.command:
        words = words_of(options.command)
        if words and Path(words[0]).is_absolute() and not Path(words[0]).is_relative_to(folder):
            words = words[1:]  # the program is an installed one
    elif source.endswith(_SCRIPTS):
        words = [source]
    else:
        words = [f"{package}.py", package] if package else []
    words = [word for word in words if len(word.encode()) < _NAME_LIMIT]
    paths = [Path(os.path.abspath(folder / os.path.expanduser(word))) for word in words]
    return [path for path in paths if path.is_file() or (path.is_dir() and not options.command)]


def _files_under(folder: Path, project: Sequence[Path], skipped: Path) -> Iterator[Path]:
    """The files under a folder, with the nearest first.

    Hidden files, environments, cfgen's own output (`skipped`) and links out of the project are left out.
    """

    def is_inside(path: Path) -> bool:
        target = path.resolve()
        homes = (home.resolve() for home in (folder, *project))
        return any(target.is_relative_to(home) and not _is_hidden(target.relative_to(home)) for home in homes)

    def is_searched(path: Path) -> bool:
        if not (path.is_dir() and os.access(path, os.R_OK | os.X_OK)):
            return False
        if path.name in _SKIPPED_FOLDERS or path == skipped or path.resolve() in path.parents:
            return False
        is_environment = any((path / mark).exists() for mark in ("pyvenv.cfg", "conda-meta"))
        return not is_environment

    level = [folder]
    while level:
        entries = [path for each in level for path in sorted(each.iterdir()) if not path.name.startswith(".")]
        entries = [path for path in entries if not path.is_symlink() or is_inside(path)]
        yield from (path for path in entries if path.is_file())
        level = [path for path in entries if is_searched(path)]


def _is_hidden(relative: Path) -> bool:
    return any(part.startswith(".") for part in relative.parts)


def _git(folder: Path, *arguments: str, given: bytes = b"") -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(["git", *arguments], cwd=folder, input=given, capture_output=True, check=False)


def _ignored_by_git(folder: Path, paths: Collection[Path]) -> set[Path]:
    """Which of these files under a folder git ignores. The folder need not be in a repository.

    Where git cannot say and there is a .gitignore, all but scripts count as ignored.
    """
    home = folder.resolve()
    # A link is judged by its own name, and by that of the file that it leads to.
    names = {path: {path.parent.resolve() / path.name, path.resolve()} for path in paths}
    asked = b"\0".join(os.fsencode(name) for each in names.values() for name in each if name.is_relative_to(home))
    if shutil.which("git"):
        with tempfile.TemporaryDirectory(prefix="cfgen-") as empty:
            repository = []
            if _git(home, "rev-parse", "--show-toplevel").returncode:
                _git(home, "init", "--quiet", "--bare", empty)
                repository = [f"--git-dir={empty}", f"--work-tree={home}"]
            answer = _git(home, *repository, "check-ignore", "--no-index", "--stdin", "-z", given=asked)
        if answer.returncode in (0, 1):  # 1 means that none is ignored
            ignored = {Path(os.fsdecode(name)) for name in answer.stdout.split(b"\0")}
            return {path for path, own in names.items() if own & ignored}
    places = {home, *home.parents, *(path.parent for path in paths)}
    has_rules = any((place / ".gitignore").is_file() for place in places)
    return {path for path in paths if has_rules and path.suffix not in _SCRIPTS}


def _matching(patterns: Sequence[str], key: str, folder: Path) -> Iterator[Path]:
    """The paths that the glob patterns of the suite's `key` match. Each pattern of `files` must match something."""
    for pattern in map(str, patterns):
        found = glob.glob(pattern, root_dir=folder, recursive=True)
        if not found and key == "files":
            raise InputError(f"files: there is no '{pattern}' in {folder.absolute()}.")
        yield from (Path(os.path.abspath(folder.resolve() / each)) for each in found)


def _is_excluded(path: Path, options: SolverOptions, matches: Collection[Path]) -> bool:
    """Whether `exclude`, with its `matches`, leaves the path out. A pattern with no folder holds in every folder."""
    anywhere = [pattern for pattern in map(str, options.exclude) if not os.path.dirname(pattern)]
    below = Path(os.path.relpath(path, options.folder.resolve())).parts
    is_matched = any(Path(part).match(pattern) for part in below for pattern in anywhere if pattern)
    return is_matched or any(place in matches for place in (path, *path.parents))


def _files_nearby(named: Sequence[Path], project: Sequence[Path], out: Path) -> list[Path]:
    """The files under the named packages and the project's folders that git does not ignore, with scripts first."""
    nearby: dict[Path, None] = {}
    packages = [path for path in named if path.is_dir()]
    for folder in dict.fromkeys([*packages, *project]):
        found = list(islice(_files_under(folder, project, out), _MOST_FILES))
        ignored = _ignored_by_git(folder, found)
        nearby |= dict.fromkeys(path for path in found if path not in ignored)
    return sorted(nearby, key=lambda path: path.suffix not in _SCRIPTS)


def files_to_send(options: SolverOptions, out: Path) -> list[Path]:
    """The files that a worker needs for this solver.

    They are those that are named, and as many as fit of those under the solver's folder and the suite's, scripts first.
    """
    named = _named_files(options)
    out = out.resolve()
    project = []
    if named:
        project = list(dict.fromkeys([*(path.parent for path in named), options.folder.resolve()]))
    excluded = set(_matching(options.exclude, "exclude", options.folder))

    asked_for = {path for path in named if path.is_file()}
    for path in _matching(options.files, "files", options.folder):
        asked_for |= set(_files_under(path, project, out)) if path.is_dir() else {path}
    needed = {path for path in asked_for if path in named or not _is_excluded(path, options, excluded)}
    room = MOST_MIB * 2**20 - sum(path.stat().st_size for path in needed)
    if room < 0:
        raise InputError(f"the solver's files are too large to send: the limit is {MOST_MIB} MiB.")

    for path in _files_nearby(named, project, out):
        size = path.stat().st_size
        is_wanted = path not in needed and not _is_excluded(path, options, excluded)
        if is_wanted and size <= min(room, _SMALL_MIB * 2**20) and os.access(path, os.R_OK):
            needed.add(path)
            room -= size
    return sorted(needed)


def tally(paths: Collection[Path]) -> str:
    """The number of files and their size, as in "2 files (1,024 bytes)"."""
    files = "1 file" if len(paths) == 1 else f"{len(paths):,} files"
    return f"{files} ({sum(path.stat().st_size for path in paths):,} bytes)"

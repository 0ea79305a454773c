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

Files = dict[Path, bytes]  # by absolute path

MOST_MIB = 100
_MOST_FILES = 5000
_SMALL_MIB = 10  # a larger file is sent only if it is named, since it is more likely a result than an input
_SCRIPTS = (".py", ".m", ".jl", ".R", ".sh")
_NOT_OURS = {"__pycache__", "node_modules", "site-packages"}


def _named(options: SolverOptions) -> list[Path]:
    """The files that the solver or the command names, or the solver's package."""
    folder = options.folder.resolve()
    name = str(options.solver or "")
    source = str(matlab_file(name) or name.rpartition(":")[0])
    package = source.partition(".")[0]
    if options.command:
        words = words_of(options.command)
        is_installed = words and Path(words[0]).is_absolute() and not Path(words[0]).is_relative_to(folder)
        words = words[1:] if is_installed else words
    elif source.endswith(_SCRIPTS):
        words = [source]
    else:
        words = [f"{package}.py", package] if package else []
    paths = [Path(os.path.abspath(folder / os.path.expanduser(word))) for word in words if len(word.encode()) < 250]
    return [path for path in paths if path.is_file() or (path.is_dir() and not options.command)]


def _under(folder: Path, project: Sequence[Path], skipped: Path) -> Iterator[Path]:
    """The nearest first. Hidden files, environments, cfgen's own output and links out of the project are left out."""

    def is_inside(path: Path) -> bool:
        target = path.resolve()
        homes = (home.resolve() for home in (folder, *project))
        return any(target.is_relative_to(home) and not _is_hidden(target.relative_to(home)) for home in homes)

    level = [folder]
    while level:
        entries = [path for each in level for path in sorted(each.iterdir()) if not path.name.startswith(".")]
        entries = [path for path in entries if not path.is_symlink() or is_inside(path)]
        yield from (path for path in entries if path.is_file())
        level = [
            path
            for path in entries
            if path.is_dir()
            and os.access(path, os.R_OK | os.X_OK)
            and not (path.name in _NOT_OURS or path == skipped or path.resolve() in path.parents)
            and not any((path / mark).exists() for mark in ("pyvenv.cfg", "conda-meta"))
        ]


def _is_hidden(relative: Path) -> bool:
    return any(part.startswith(".") for part in relative.parts)


def _git(folder: Path, *arguments: str, given: bytes = b"") -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(["git", *arguments], cwd=folder, input=given, capture_output=True, check=False)


def _ignored_by_git(folder: Path, paths: Collection[Path]) -> set[Path]:
    """Of files under a folder, which need not be in a repository. Where git cannot say, all but scripts count so."""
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
    for pattern in map(str, patterns):
        found = glob.glob(pattern, root_dir=folder, recursive=True)
        if not found and key == "files":
            raise InputError(f"files: there is no '{pattern}' in {folder.absolute()}.")
        yield from (Path(os.path.abspath(folder.resolve() / each)) for each in found)


def _is_excluded(path: Path, options: SolverOptions, matches: Collection[Path]) -> bool:
    """A pattern with no folder in it holds in every folder."""
    anywhere = [pattern for pattern in map(str, options.exclude) if not os.path.dirname(pattern)]
    below = Path(os.path.relpath(path, options.folder.resolve())).parts
    is_matched = any(Path(part).match(pattern) for part in below for pattern in anywhere if pattern)
    return is_matched or any(place in matches for place in (path, *path.parents))


def files_to_send(options: SolverOptions, out: Path) -> list[Path]:
    """What is named, and as much as fits of what lies in and under its folder and the suite's, with scripts first."""
    named = _named(options)
    out = out.resolve()
    project = list(dict.fromkeys([*(path.parent for path in named), options.folder.resolve()])) if named else []
    excluded = set(_matching(options.exclude, "exclude", options.folder))

    asked_for = {path for path in named if path.is_file()}
    for path in _matching(options.files, "files", options.folder):
        asked_for |= set(_under(path, project, out)) if path.is_dir() else {path}
    needed = {path for path in asked_for if path in named or not _is_excluded(path, options, excluded)}
    room = MOST_MIB * 2**20 - sum(path.stat().st_size for path in needed)
    if room < 0:
        raise InputError(f"the solver's files are too large to send: the limit is {MOST_MIB} MiB.")

    beside: dict[Path, None] = {}
    for folder in dict.fromkeys([*(path for path in named if path.is_dir()), *project]):
        found = list(islice(_under(folder, project, out), _MOST_FILES))
        ignored = _ignored_by_git(folder, found)
        beside |= dict.fromkeys(path for path in found if path not in ignored)
    for path in sorted(beside, key=lambda path: path.suffix not in _SCRIPTS):
        size = path.stat().st_size
        is_wanted = path not in needed and not _is_excluded(path, options, excluded)
        if is_wanted and size <= min(room, _SMALL_MIB * 2**20) and os.access(path, os.R_OK):
            needed.add(path)
            room -= size
    return sorted(needed)


def tally(paths: Collection[Path]) -> str:
    files = "1 file" if len(paths) == 1 else f"{len(paths):,} files"
    return f"{files} ({sum(path.stat().st_size for path in paths):,} bytes)"

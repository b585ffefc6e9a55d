"""The files in a folder or an archive, read in place. No member is ever written under its own name."""

import contextlib
import functools
import gzip
import lzma
import re
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from har_zoo.errors import HarZooError
from har_zoo.files import cache_folder

MAX_UNPACKED_BYTES = 16 * 2**30
MAX_FILES = 200_000
MAX_NESTING = 3

_ARCHIVE = re.compile(r"\.(zip|tar|tgz|tar\.gz|tar\.bz2|tar\.xz)$", re.IGNORECASE)
# zipfile raises RuntimeError for an encrypted member and for an unknown compression method.
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError)


@dataclass(frozen=True)
class Member:
    name: str  # with forward slashes, relative to the source; a nested archive counts as a folder
    size: int
    opener: Callable[[], Any]

    @contextlib.contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with _damage_reported(self.name), self.opener() as stream:
            yield stream

    def read(self) -> bytes:
        with self.open() as stream:
            return stream.read()


class Source(contextlib.ExitStack):
    """A file, a folder or an archive as a flat list of `members`. Use it in a `with` block."""

    def __init__(self, path: Path | None) -> None:
        super().__init__()
        self.path = path
        self.members: list[Member] = []
        self._unpacked = 0
        try:
            if path is not None:
                self._list(path)
        except BaseException:
            self.close()
            raise

    def matching(self, pattern: str) -> list[tuple[re.Match[str], Member]]:
        """Members whose path ends in the regular expression. Of copies in several folders, the first counts."""
        found: dict[str, tuple[re.Match[str], Member]] = {}
        for member in self.members:
            if match := re.search(f"(?:^|(?<=/)){pattern}$", member.name):
                found.setdefault(match[0], (match, member))
        if not found and self.path and self.path.is_dir():  # the source may be one of the pattern's own folders
            for member in self.members:
                if match := re.search(f"(?<=/){pattern}$", f"{self.path.resolve().as_posix()}/{member.name}"):
                    found.setdefault(match[0], (match, member))
        return list(found.values())

    def _list(self, path: Path) -> None:
        if not path.exists():
            raise HarZooError(f"{path} does not exist")
        if path.is_dir():
            for file in files_under(path):
                self._add(_on_disk(file, file.relative_to(path).as_posix()), depth=0)
        elif _ARCHIVE.search(path.name) or (not path.suffix and zipfile.is_zipfile(path)):
            self._unpack(self.enter_context(path.open("rb")), path.name, prefix="", depth=1)
        else:
            self.members.append(_on_disk(path, path.name))
        self.members.sort(key=lambda member: member.name)

    def _add(self, member: Member, depth: int) -> None:
        if _is_clutter(member.name):
            return
        if not _ARCHIVE.search(member.name):
            self.members.append(member)
            return
        if depth >= MAX_NESTING:
            raise HarZooError(f"{member.name}: archives are nested more than {MAX_NESTING} deep")
        stream = self.enter_context(member.open())
        if depth:  # seeking in a compressed member starts over each time, so read from a nameless copy
            cache_folder().mkdir(parents=True, exist_ok=True)
            packed, stream = stream, self.enter_context(tempfile.TemporaryFile(dir=cache_folder()))  # noqa: SIM115
            with _damage_reported(member.name):
                shutil.copyfileobj(packed, stream)
            stream.seek(0)
        self._unpack(stream, member.name, _ARCHIVE.sub("/", member.name), depth + 1)

    def _unpack(self, stream: IO[bytes], name: str, prefix: str, depth: int) -> None:
        members = []
        with _damage_reported(name):
            for inner_name, size, opener in self._entries(stream, name):
                self._unpacked += size
                members.append(Member(prefix + inner_name.replace("\\", "/").removeprefix("./"), size, opener))
                if self._unpacked > MAX_UNPACKED_BYTES or len(self.members) + len(members) > MAX_FILES:
                    limit = f"{MAX_UNPACKED_BYTES >> 30} GiB or {MAX_FILES:,} files"
                    raise HarZooError(f"{name} unpacks to more than the limit of {limit}")
        for member in members:
            self._add(member, depth)

    def _entries(self, stream: IO[bytes], name: str) -> Iterator[tuple[str, int, Callable[[], Any]]]:
        if re.search(r"\.t(ar|gz)(\.\w+)?$", name, re.IGNORECASE):
            tar = self.enter_context(tarfile.open(fileobj=stream))  # noqa: SIM115
            yield from ((f.name, f.size, functools.partial(tar.extractfile, f)) for f in tar if f.isfile())
        else:
            archive = self.enter_context(zipfile.ZipFile(stream))
            files = (file for file in archive.infolist() if not file.is_dir())
            yield from ((file.filename, file.file_size, functools.partial(archive.open, file)) for file in files)


def files_under(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file())


def _on_disk(path: Path, name: str) -> Member:
    return Member(name, path.stat().st_size, functools.partial(path.open, "rb"))


def _is_clutter(name: str) -> bool:
    """Hidden files, macOS resource forks and Office lock files."""
    return any(part.startswith((".", "__MACOSX", "~$")) and part != ".." for part in name.split("/"))


@contextlib.contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise HarZooError(f"{name} is damaged or cannot be unpacked: {str(error).splitlines()[0]}") from error

"""Unpacking zip and tar archives within the limits, and listing the files that a user gave."""

import gzip
import lzma
import shutil
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from etcore import limits
from etcore.errors import EtError

_SUFFIXES = (".zip", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz")
_DEEPEST_NESTING = 2  # a zip of USGS tars is common; anything deeper is not
_BROKEN = (tarfile.TarError, zipfile.BadZipFile, gzip.BadGzipFile, lzma.LZMAError, zlib.error, EOFError, ValueError)


class _Member(NamedTuple):
    name: str
    size: int
    is_plain_file: bool
    open: Callable[[], Any]


def is_archive(path: Path) -> bool:
    return path.name.lower().endswith(_SUFFIXES)


def list_files(paths: Iterable[Path], scratch: Path) -> list[Path]:
    """Every file among `paths`, in their folders and in their archives, which are unpacked under `scratch`."""
    found: list[Path] = []
    for path in paths:
        if not path.exists():
            raise EtError(f"{path}: there is no such file or folder.")
        for file in files_under(path) if path.is_dir() else [path]:
            if is_archive(file):
                folder = _unused(scratch / file.name)
                unpack(file, folder)
                found += files_under(folder)
            else:
                found.append(file)
    return list(dict.fromkeys(found))


def files_under(folder: Path) -> list[Path]:
    """Leaves out hidden files and the litter that macOS adds to archives."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file() and not any(part.startswith((".", "__MACOSX")) for part in path.relative_to(folder).parts)
    )


def unpack(archive: Path, folder: Path, room: int | None = None) -> None:
    """Unpack into a new folder, archives within it too. On any error the folder is removed again."""
    folder.mkdir(parents=True)
    most = limits.ARCHIVE_BYTES if room is None else min(room, limits.ARCHIVE_BYTES)
    try:
        _unpack(archive, folder, {"members": limits.ARCHIVE_MEMBERS, "bytes": most, "most": most}, depth=1)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


def _unpack(archive: Path, folder: Path, allowance: dict[str, int], depth: int) -> None:
    written = []
    try:
        with _members(archive) as members:
            checked = (_checked(archive, member, allowance) for member in members)
            # A zip lists its members up front, so it can be refused before anything is written.
            for member, name in list(checked) if isinstance(members, list) else checked:
                target = folder / name
                target.parent.mkdir(parents=True, exist_ok=True)
                with member.open() as source, target.open("wb") as sink:
                    shutil.copyfileobj(source, sink, 1 << 20)
                written.append(target)
    except _BROKEN:
        raise EtError(
            f"{archive.name} is damaged or cut off, as after a download that stopped early. Download it again."
        ) from None
    except (RuntimeError, NotImplementedError):
        raise EtError(f"{archive.name} is encrypted or packed in an unusual way. Unpack it yourself first.") from None
    except OSError as error:
        raise EtError(f"{archive.name} could not be unpacked: {error.strerror or error}.") from None
    for inner in dict.fromkeys(written):
        if is_archive(inner) and not inner.name.startswith(".") and depth < _DEEPEST_NESTING:
            packed = inner.rename(_unused(inner.parent / ".packed"))
            try:
                _unpack(packed, inner, allowance, depth + 1)
            except EtError as error:
                raise EtError(str(error).replace(packed.name, f"{inner.name} in {archive.name}", 1)) from None
            packed.unlink()


def _checked(archive: Path, member: _Member, allowance: dict[str, int]) -> tuple[_Member, PurePosixPath]:
    name = PurePosixPath(member.name.replace("\\", "/"))
    allowance["members"] -= 1
    allowance["bytes"] -= member.size
    if not member.is_plain_file:
        problem = f"holds a link or device, '{member.name}'"
    elif name.is_absolute() or ".." in name.parts or ":" in member.name or not name.parts:
        problem = f"holds '{member.name}', which would land outside its folder"
    elif allowance["members"] < 0:
        problem = f"holds more than {limits.ARCHIVE_MEMBERS:,} files"
    elif allowance["bytes"] < 0:
        problem = f"unpacks to more than the {allowance['most'] / 1024**3:.3g} GB that there is room for"
    else:
        return member, name
    raise EtError(f"{archive.name} {problem}. Pack only the files that you need, and try again.")


@contextmanager
def _members(archive: Path) -> Iterator[Iterable[_Member]]:
    with archive.open("rb") as file:
        is_zip = file.read(2) == b"PK"
        file.seek(0)
        if is_zip:
            with zipfile.ZipFile(file) as zipped:
                yield [
                    _Member(_zip_name(i), i.file_size, not stat.S_ISLNK(i.external_attr >> 16), partial(zipped.open, i))
                    for i in zipped.infolist()
                    if not i.is_dir()
                ]
        else:
            with tarfile.open(fileobj=file) as tar:
                yield (_Member(i.name, i.size, i.isfile(), partial(tar.extractfile, i)) for i in tar if not i.isdir())
                _require_end_marker(tar.fileobj, tar.offset)


def _require_end_marker(stream: IO[bytes] | Any, offset: int) -> None:
    """tarfile takes a tar that is cut off between two members for a whole one."""
    stream.seek(offset)
    if stream.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
        raise EOFError


def _zip_name(info: zipfile.ZipInfo) -> str:
    """Zips made without the UTF-8 flag hold names in UTF-8 (macOS) or in GBK (Chinese Windows) all the same."""
    if not info.flag_bits & 0x800:
        for encoding in ("utf-8", "gbk"):
            try:
                return info.filename.encode("cp437").decode(encoding)
            except UnicodeError:
                continue
    return info.filename


def _unused(path: Path) -> Path:
    candidate, number = path, 1
    while candidate.exists():
        number += 1
        candidate = path.with_name(f"{path.name} ({number})")
    return candidate

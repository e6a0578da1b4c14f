"""The members of a zip or tar archive, listed without trusting what its headers claim."""

import bz2
import gzip
import lzma
import os
import stat
import tarfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple

from etcore import limits

_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7z": lzma.open,
}
_TAR_HEADER_BYTES = 32 * 1024  # for one member, with its long name and attributes
_TAR_PADDING_BYTES = 16 * 1024**2
_ZIP_INDEX_BYTES = 1024 * limits.ARCHIVE_MEMBERS


class Member(NamedTuple):
    name: str
    size: int
    kind: Literal["file", "folder", "other"]
    open: Callable[[], Any]


class TooManyMembers(Exception):
    """A zip's index is too long even to read."""


@contextmanager
def members_of(archive: Path) -> Iterator[Iterable[Member]]:
    """A zip's come as a list. A tar's come one by one, and each must be read before the next."""
    with ExitStack() as stack:
        file = stack.enter_context(archive.open("rb"))
        start = file.read(tarfile.BLOCKSIZE)
        file.seek(0)
        is_plain_tar = start[257:262] == b"ustar"  # it begins with a member's name, which may look like anything
        if start.startswith(b"PK") and not is_plain_tar:
            yield _zip_members(_Metered(file, _ZIP_INDEX_BYTES, TooManyMembers))
            return
        for signature, decompress in _DECOMPRESSORS.items():
            if start.startswith(signature) and not is_plain_tar:
                file = stack.enter_context(decompress(file))
        yield _tar_members(_Metered(file, _TAR_HEADER_BYTES, tarfile.ReadError))


class _Metered:
    """A file that gives only so many bytes. zipfile and tarfile read as much into memory as a header tells them to."""

    def __init__(self, file: IO[bytes], allowance: float, error: type[Exception]) -> None:
        self.file, self.allowance, self._error = file, allowance, error
        self.last_read = b""

    def read(self, size: int = -1) -> bytes:
        data = self.file.read(int(min(size if size >= 0 else _TAR_PADDING_BYTES, self.allowance + 1)))
        self.allowance -= len(data)
        if self.allowance < 0:
            raise self._error
        self.last_read = data
        return data

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self.file.seek(offset, whence)

    def tell(self) -> int:
        return self.file.tell()

    def seekable(self) -> bool:
        return True


def _zip_members(stream: Any) -> list[Member]:
    zipped = zipfile.ZipFile(stream)
    stream.allowance = float("inf")
    members = []
    for info in zipped.infolist():
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise NotImplementedError  # zipfile would expand the other methods in memory, without a bound
        kind: Any = "folder" if info.filename.endswith(("/", "\\")) else "file"
        name = info.filename if info.flag_bits & 0x800 else _decoded(info.filename, "cp437")
        kind = "other" if stat.S_ISLNK(info.external_attr >> 16) else kind
        members.append(Member(name, info.file_size, kind, partial(zipped.open, info)))
    return members


def _tar_members(stream: Any) -> Iterator[Member]:
    with tarfile.open(fileobj=stream, mode="r:", encoding="utf-8") as tar:
        while info := tar.next():
            if info.size < 0:
                raise tarfile.ReadError
            kind: Any = "folder" if info.isdir() else "file" if info.isfile() else "other"
            stream.allowance = info.size + _TAR_HEADER_BYTES
            yield Member(_decoded(info.name, "utf-8"), info.size, kind, partial(tar.extractfile, info))
            stream.allowance = _TAR_HEADER_BYTES
        # tarfile stops quietly at a cut or a spoilt header, and a compressed stream checks its sum only at its end.
        if stream.last_read != bytes(tarfile.BLOCKSIZE):
            raise EOFError
        stream.file.read(_TAR_PADDING_BYTES)


def _decoded(name: str, read_as: str) -> str:
    """A name in no stated encoding is in UTF-8 (macOS, Linux), in GBK (Chinese Windows) or in the DOS code page."""
    raw = name.encode(read_as, "surrogateescape" if read_as == "utf-8" else "replace")
    for encoding in ("utf-8", "gbk"):
        with suppress(UnicodeError):
            return raw.decode(encoding)
    return raw.decode("cp437")

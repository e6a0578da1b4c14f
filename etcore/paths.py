"""The ways in which a caller may name files."""

import os
from collections.abc import Iterable
from pathlib import Path

File = str | os.PathLike[str]
Files = File | Iterable[File]


def as_path(file: File | None) -> Path | None:
    return None if file is None else Path(file)


def as_paths(files: Files) -> tuple[Path, ...]:
    return (Path(files),) if isinstance(files, str | os.PathLike) else tuple(map(Path, files))

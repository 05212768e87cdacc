"""The one way out: a file appears whole or not at all."""

import contextlib
import gzip
import lzma
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

from maxspn_cli.errors import InputError
from maxspn_cli.formats.text import FilePath


def write_text(path: FilePath, pieces: Iterable[str]) -> None:
    """Write UTF-8, packed if the name ends in .gz or .xz. The same text always gives the same bytes."""
    suffix = Path(path).suffix.lower()
    try:
        if _is_stream(path):
            with open(path, "ab") as file:
                _write(file, suffix, pieces)
            return
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
        try:
            with open(draft, "wb") as file:
                _write(file, suffix, pieces)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror}", path) from None


def _is_stream(path: FilePath) -> bool:
    """A pipe or a device must not be replaced, nor the file that standard output is redirected to."""
    is_descriptor = os.fspath(path).startswith(("/dev/std", "/dev/fd/"))
    return is_descriptor or (os.path.exists(path) and not os.path.isfile(path))


def _write(file: BinaryIO, suffix: str, pieces: Iterable[str]) -> None:
    with _packer(file, suffix) as stream:
        for piece in pieces:
            stream.write(piece.encode())


def _packer(file: BinaryIO, suffix: str) -> contextlib.AbstractContextManager[Any]:
    if suffix == ".gz":
        return gzip.GzipFile(filename="", mode="wb", compresslevel=6, fileobj=file, mtime=0)
    if suffix == ".xz":
        return lzma.LZMAFile(file, "wb")
    return contextlib.nullcontext(file)

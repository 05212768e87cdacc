"""The one way out: a reader, a crash or a full disk never meets half of a file."""

import contextlib
import gzip
import lzma
import os
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from maxspn_cli.errors import InputError

_DRAFT_SUFFIX = ".maxspn-draft"
_ABANDONED_AFTER_SECONDS = 3600


class WriteError(InputError):
    """The disk is full, or the folder is not ours to write in."""


@contextlib.contextmanager
def replacing(folder: Path, what: str) -> Iterator[Callable[[str], BinaryIO]]:
    """Gives a function that opens a draft of a file. No file is replaced until every draft is on disk."""
    drafts: dict[Path, BinaryIO] = {}

    def draft(name: str) -> BinaryIO:
        # A random name, since `report` may be writing beside a run.
        drafts[folder / name] = (folder / f".{name}.{os.urandom(4).hex()}{_DRAFT_SUFFIX}").open("xb")
        return drafts[folder / name]

    try:
        folder.mkdir(parents=True, exist_ok=True)
        _remove_abandoned_drafts(folder)
        yield draft
        for file in drafts.values():
            file.flush()
            os.fsync(file.fileno())
            file.close()
        for path, file in drafts.items():
            os.replace(file.name, path)
    except FileExistsError:
        raise WriteError(f"cannot write {what}: this is a file, not a folder", folder) from None
    except OSError as error:
        raise WriteError(f"cannot write {what}: {error.strerror or error}", folder) from None
    finally:
        for file in drafts.values():
            with contextlib.suppress(OSError):
                file.close()
            with contextlib.suppress(OSError):
                os.unlink(file.name)


def write_file(path: str | os.PathLike[str], content: bytes, what: str) -> None:
    with _output(path, what) as file:
        file.write(content)


def write_text(path: str | os.PathLike[str], pieces: Iterable[str]) -> None:
    """Write UTF-8, packed if the name ends in .gz or .xz. The same text always gives the same bytes."""
    with _output(path, "the file") as file, _packer(file, Path(path).suffix.lower()) as stream:
        for piece in pieces:
            stream.write(piece.encode())


@contextlib.contextmanager
def _output(path: str | os.PathLike[str], what: str) -> Iterator[BinaryIO]:
    """A pipe or a device must not be replaced, nor the file that standard output is redirected to."""
    is_descriptor = os.fspath(path).startswith(("/dev/std", "/dev/fd/"))
    if is_descriptor or (os.path.exists(path) and not os.path.isfile(path)):
        try:
            with open(path, "ab") as file:
                yield file
        except OSError as error:
            raise WriteError(f"cannot write {what}: {error.strerror}", path) from None
    else:
        target = Path(os.path.realpath(path))
        with replacing(target.parent, what) as draft:
            yield draft(target.name)


def _packer(file: BinaryIO, suffix: str) -> contextlib.AbstractContextManager[Any]:
    if suffix == ".gz":
        return gzip.GzipFile(filename="", mode="wb", compresslevel=6, fileobj=file, mtime=0)
    if suffix == ".xz":
        return lzma.LZMAFile(file, "wb")
    return contextlib.nullcontext(file)


def _remove_abandoned_drafts(folder: Path) -> None:
    """A killed process cannot remove its own."""
    for path in folder.glob(f".*{_DRAFT_SUFFIX}"):
        with contextlib.suppress(OSError):
            if time.time() - path.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                path.unlink()

"""Replacing files so that a reader, a crash or a full disk never meets half of one."""

import contextlib
import os
import secrets
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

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
        drafts[folder / name] = (folder / f".{name}.{secrets.token_hex(4)}{_DRAFT_SUFFIX}").open("xb")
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


def write_file(path: Path, content: bytes, what: str) -> None:
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device is written to, never replaced
        try:
            path.write_bytes(content)
        except OSError as error:
            raise WriteError(f"cannot write {what}: {error.strerror}", path) from None
        return
    target = Path(os.path.realpath(path))
    with replacing(target.parent, what) as draft:
        draft(target.name).write(content)


def _remove_abandoned_drafts(folder: Path) -> None:
    """A killed process cannot remove its own."""
    for path in folder.glob(f".*{_DRAFT_SUFFIX}"):
        with contextlib.suppress(OSError):
            if time.time() - path.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                path.unlink()

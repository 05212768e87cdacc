"""Telling a file system without locks from a lock that is taken. SQLite reports them alike."""

import contextlib
import errno
import sys
import tempfile
from pathlib import Path
from typing import IO

from maxspn_cli.errors import InputError


def require_locks(store: Path) -> None:
    if sys.platform == "win32":
        return
    import fcntl

    with contextlib.suppress(OSError), _file_to_try(store) as file:
        try:
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL):
                raise InputError(
                    f"its file system does not support locks ({error.strerror}), which a result store needs. "
                    "Use a folder on another, such as a local disk: choose it with --output, "
                    "or copy this one there",
                    store.parent,
                ) from None


def _file_to_try(store: Path) -> IO[bytes]:
    """Not the store if it can be helped: closing a file drops every lock that this process has on it."""
    try:
        return tempfile.TemporaryFile(dir=store.parent)
    except OSError:
        return open(store, "rb")

"""The folder of compiled kernels. Many processes and machines may share it, and it may be damaged."""

import contextlib
import functools
import hashlib
import os
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO

DAY = 86_400
UNUSED_DAYS = 30
CLAIM_SECONDS = 60.0  # a process that holds a claim for longer has probably been suspended

_DIGEST_BYTES = 32
# Entries, their claims and half-written copies, and the numba files of earlier releases.
_OURS = re.compile(r".*\.(kernel|nbi|nbc)(\.[\w.]+)?")


class Entry:
    """One file, named after a key. It starts with a digest of the key and of all that follows."""

    def __init__(self, label: str, key: str):
        self._key = hashlib.sha256(key.encode()).digest()
        self._name = f"{label}-{self._key.hex()[:24]}.kernel"

    def read(self) -> bytes | None:
        for folder in _folders()[0]:
            with contextlib.suppress(OSError):
                stored = (folder / self._name).read_bytes()
                content = stored[_DIGEST_BYTES:]
                if stored[:_DIGEST_BYTES] == self._digest(content):
                    _note_use(folder / self._name)
                    return content
        return None

    def write(self, content: bytes) -> None:
        if folder := writable_folder():
            _drop_unused(folder)
            draft = folder / f"{self._name}.{os.urandom(8).hex()}"
            with contextlib.suppress(OSError):  # a full disk costs only another compilation
                try:
                    folder.mkdir(parents=True, exist_ok=True)
                    draft.write_bytes(self._digest(content) + content)
                    draft.replace(folder / self._name)
                finally:
                    draft.unlink(missing_ok=True)

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Wait for whoever is making this entry. That only saves work, so it does no harm when it fails."""
        with contextlib.ExitStack() as stack:
            if folder := writable_folder():
                claim = folder / f"{self._name}.claim"
                with contextlib.suppress(OSError):
                    file = stack.enter_context(open(claim, "ab"))
                    stack.callback(_remove, claim)
                    _lock(file)
            yield

    def _digest(self, content: bytes) -> bytes:
        return hashlib.sha256(self._key + content).digest()


def writable_folder() -> Path | None:
    return _folders()[1]


@functools.cache
def _folders() -> tuple[list[Path], Path | None]:
    """The folders to read, which end with the first that can be written; and that one."""
    folders = []
    for parent in _parents():
        folders.append(folder := Path(parent, "maxspn").absolute())
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folders, folder
    return folders, None


def _parents() -> list[str]:
    user_cache = os.environ.get("XDG_CACHE_HOME", "")
    if not os.path.isabs(user_cache) and not user_cache.startswith("~"):
        user_cache = "~/.cache"
    wanted = filter(None, [os.environ.get("NUMBA_CACHE_DIR"), user_cache])
    return [os.path.expanduser(path) for path in wanted if not path.startswith("~") or _has_home(path)]


def _has_home(path: str) -> bool:
    """Without one, `expanduser` leaves the ~ as it is, or puts the root in its place."""
    home = os.path.expanduser(Path(path).parts[0])
    return os.path.isabs(home) and os.path.isdir(home) and os.environ.get("HOME") != ""


def _lock(file: IO[bytes]) -> None:
    if sys.platform != "win32":
        import fcntl

        give_up = time.monotonic() + CLAIM_SECONDS
        while time.monotonic() < give_up:
            with contextlib.suppress(BlockingIOError):
                return fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            time.sleep(0.02)


def _note_use(path: Path) -> None:
    """Many file systems keep no time of access."""
    with contextlib.suppress(OSError):
        if time.time() - path.stat().st_mtime > DAY:
            os.utime(path)


@functools.cache
def _drop_unused(folder: Path) -> None:
    oldest = time.time() - UNUSED_DAYS * DAY
    with contextlib.suppress(OSError):
        subfolders = [path for path in folder.glob("[0-9a-f]" * 16) if path.is_dir()]
        for parent in *subfolders, folder:
            for path in parent.iterdir():
                with contextlib.suppress(OSError):
                    if _OURS.fullmatch(path.name) and path.stat().st_mtime < oldest:
                        path.unlink()
        for subfolder in subfolders:
            with contextlib.suppress(OSError):  # it is not empty
                subfolder.rmdir()


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()

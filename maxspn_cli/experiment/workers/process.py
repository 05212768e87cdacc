"""One worker process, seen from outside: call it, notice its death or silence, and kill it."""

import contextlib
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any

from maxspn_cli.cores import child_environment

TICK = 0.1


class ProcessFault(Exception):
    """The process died, or was killed for its silence."""

    def __init__(self, cause: str, silent: bool = False):
        super().__init__(cause)
        self.silent = silent


class WorkerProcess:
    """Not from multiprocessing, which runs the caller's script again and cannot start under Dask."""

    def __init__(self) -> None:
        # The worker holds one end of the lifeline, and is killed when ours closes.
        theirs, self._lifeline = os.pipe()
        inherited = [theirs] if sys.platform == "linux" else []
        try:
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    f"{__package__}.process_main",
                    *map(str, inherited),
                ],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=child_environment(),
                pass_fds=inherited,
                start_new_session=True,  # Ctrl-C is for the runner alone
            )
        finally:
            os.close(theirs)
        self._killed = False
        self._killing = threading.Lock()
        self._replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(self._process.stdout,), daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(
        self,
        job: str | Callable[..., Any],
        *arguments: Any,
        patience: Callable[[], float] = lambda: math.inf,
        on_event: Callable[[Any], None] = lambda event: None,
    ) -> Any:
        """Run a function, or a named method of `Jobs`. `patience()` is how long to wait for word of it."""
        assert self._process.stdin is not None
        with contextlib.suppress(OSError, ValueError):  # a dead process shows in the replies
            self._process.stdin.write(pickle.dumps((job, arguments)))
            self._process.stdin.flush()
        while True:
            kind, value = self._next_reply(patience())
            if kind == "result":
                return value
            if kind == "refusal":
                raise value
            on_event(value)

    def kill(self) -> None:
        """End the process and whatever it started. Any thread may call this, and more than once."""
        with self._killing:
            if self._killed:
                return
            self._killed = True
            if sys.platform != "win32":
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
            self._process.wait()
            os.close(self._lifeline)
            assert self._process.stdin is not None
            with contextlib.suppress(OSError):
                self._process.stdin.close()

    def _next_reply(self, patience: float) -> tuple[str, Any]:
        # Ticks are counted instead of reading the clock, so that a suspended run does not blame its workers.
        waited = 0.0
        while waited < patience:
            try:
                reply = self._replies.get(timeout=TICK)
            except queue.Empty:
                waited += TICK
                if self.alive:
                    continue
                reply = "end", None  # a child of the solver may be holding the pipe open
            if reply[0] != "end":
                return reply
            self.kill()
            raise ProcessFault(_describe_exit(self._process.returncode))
        self.kill()
        raise ProcessFault(f"the worker was silent for {patience:.3g} s and was killed", silent=True)

    def _listen(self, replies: IO[bytes]) -> None:
        try:
            with replies, contextlib.suppress(EOFError, pickle.UnpicklingError, OSError):
                while True:
                    self._replies.put(pickle.load(replies))
        finally:
            self._replies.put(("end", None))


def _describe_exit(code: int) -> str:
    if code >= 0:
        return f"the worker exited with status {code}"
    hint = ", perhaps for lack of memory" if code == -9 else ""
    return f"the worker died of signal {-code} ({signal.strsignal(-code)}){hint}"

"""The main module of a worker process: pickled requests on standard input, replies on standard output."""

import contextlib
import os
import pickle
import queue
import signal
import sys
import threading
from typing import IO, Any

from maxspn_cli.errors import InputError


def main() -> None:
    if len(sys.argv) > 1:
        _die_with(lifeline=int(sys.argv[1]))
    incoming, outgoing = _take_standard_streams()
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def send(kind: str, value: Any) -> None:
        outgoing.write(pickle.dumps((kind, value)))
        outgoing.flush()

    from maxspn_cli.experiment.workers.jobs import Jobs  # slow, so only once the process cannot be orphaned

    jobs = Jobs(lambda event: send("event", event))
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    while True:
        job, arguments = requests.get()
        try:
            send("result", (job if callable(job) else getattr(jobs, job))(*arguments))
        except InputError as error:
            send("refusal", error)


def _take_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Keep them for the protocol. What a solver prints goes to standard error."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return incoming, outgoing


def _listen(incoming: IO[bytes], requests: "queue.SimpleQueue[Any]") -> None:
    """Pass on requests, and end the process when the runner has gone, even in the middle of a search."""
    try:
        with contextlib.suppress(EOFError):
            while True:
                requests.put(pickle.load(incoming))
    finally:
        if sys.platform != "win32" and os.getpgrp() == os.getpid():
            os.killpg(0, signal.SIGKILL)
        os._exit(0)


def _die_with(lifeline: int) -> None:
    """Have Linux kill this process group when the runner's end of the pipe closes.

    `_listen` cannot do so while a compiled loop holds the interpreter lock.
    """
    if sys.platform == "linux":
        import fcntl

        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


if __name__ == "__main__":
    try:
        main()
    except BaseException as fault:
        # A normal exit would wait for the listening thread's stream, and for any threads of a solver.
        if not isinstance(fault, SystemExit | BrokenPipeError):
            sys.excepthook(type(fault), fault, fault.__traceback__)
        os._exit(1)

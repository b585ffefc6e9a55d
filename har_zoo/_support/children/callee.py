"""The child's side of a `Worker`."""

import os
import pickle
import sys
import threading
import time

from har_zoo.errors import HarZooError

POLL_S = 0.5


def follow(parent: int) -> None:
    """End this process when `parent` ends, and read no input. A pool's workers call this as they start."""
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_exit_after, args=[parent], daemon=True).start()


def _exit_after(parent: int) -> None:
    if sys.platform == "win32":
        import _winapi

        _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(POLL_S)
    os._exit(1)


def _serve() -> None:
    """Requests come on standard input and replies go to standard output, so the functions get neither."""
    with os.fdopen(os.dup(0), "rb") as requests, os.fdopen(os.dup(1), "wb") as replies:
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        if sys.platform != "linux":  # there the kernel sees to it
            follow(int(sys.argv[1]))
        while requests.peek(1):
            function, arguments = pickle.loads(pickle.load(requests))
            try:
                reply = pickle.dumps((function(*arguments), None))
            except (HarZooError, OSError) as error:
                reply = pickle.dumps((None, error))
            replies.write(reply)
            replies.flush()


if __name__ == "__main__":
    _serve()

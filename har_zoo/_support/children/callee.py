"""The child's side of `call`."""

import os
import pickle
import sys
import threading
import time
from pathlib import Path

from har_zoo._support.files import write_bytes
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


def _answer(request: Path, reply: Path) -> None:
    function, arguments = pickle.loads(request.read_bytes())
    outcome: tuple[object, Exception | None]
    try:
        outcome = (function(*arguments), None)
    except (HarZooError, OSError) as error:
        outcome = (None, error)
    write_bytes(reply, pickle.dumps(outcome))


if __name__ == "__main__":
    if sys.platform != "linux":  # there the kernel sees to it
        follow(int(sys.argv[1]))
    _answer(Path(sys.argv[2]), Path(sys.argv[3]))

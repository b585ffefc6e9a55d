"""Hiding the start-up notes that C++ libraries write straight to the standard error descriptor."""

import contextlib
import os
import sys
import threading
from collections.abc import Iterator

# The descriptor is the whole process's. A second thread would save the hidden one, and later restore that.
_LOCK = threading.RLock()


@contextlib.contextmanager
def native_output_hidden() -> Iterator[None]:
    """What other threads print meanwhile is lost too, so use this only for what happens once."""
    with _LOCK:
        sys.stderr.flush()
        original = os.dup(2)
        try:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), 2)
            yield
        finally:
            os.dup2(original, 2)
            os.close(original)

"""Fetching a dataset's archive, or a tool, into the cache."""

import logging
import os
import re
from collections.abc import Callable
from pathlib import Path

from har_zoo import console
from har_zoo.errors import HarZooError
from har_zoo.files import atomic, cache_folder

TIMEOUT_S = 30


def fetch(url: str, is_sound: Callable[[Path], bool], flag: str) -> Path:
    """The cached copy of `url`. `HAR_ZOO_MIRROR` names a server that has the same file names."""
    name = re.split("[/:]", url)[-1]
    path = cache_folder() / "downloads" / name
    if path.exists():
        if is_sound(path):
            return path
        console.note(f"{path} is damaged; fetching it again.")
    if mirror := os.environ.get("HAR_ZOO_MIRROR"):
        url = f"{mirror.rstrip('/')}/{name}"

    import pooch

    pooch.get_logger().setLevel(logging.WARNING)
    advice = f"fetch {url} yourself and save it as {path}, or pass it with {flag}"
    with atomic(path) as draft, console.progress(desc=name, unit="B", unit_scale=True, leave=False, total=1) as bar:
        try:
            pooch.HTTPDownloader(progressbar=bar, timeout=TIMEOUT_S)(url, str(draft), None)
        except OSError as error:
            raise HarZooError(f"could not download ({type(error).__name__}); {advice}") from error
        if not is_sound(draft):
            raise HarZooError(f"the server sent something other than {name}; {advice}")
    return path

"""Fetching a dataset's archive, or a tool, into the cache."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from har_zoo._support import lazy, log
from har_zoo._support.files import atomic, cache_folder
from har_zoo._support.log import logger
from har_zoo.errors import HarZooError

requests: Any = lazy.Module("requests")  # timing a file on this machine must work without it

TIMEOUT_S = 30
CHUNK_BYTES = 16 * 1024


def fetch(url: str, is_sound: Callable[[Path], bool], flag: str) -> Path:
    """The cached copy of `url`. `HAR_ZOO_MIRROR` names a server that has the same file names."""
    name = re.split("[/:]", url)[-1]
    path = cache_folder() / "downloads" / name
    if path.exists():
        if is_sound(path):
            return path
        logger.info(f"{path} is damaged; fetching it again.")
    if mirror := os.environ.get("HAR_ZOO_MIRROR"):
        url = f"{mirror.rstrip('/')}/{name}"

    advice = f"fetch {url} yourself and save it as {path}, or pass it with {flag}"
    with atomic(path) as draft:
        try:
            _download(url, name, draft)
        except requests.RequestException as error:
            raise HarZooError(f"could not download ({type(error).__name__}); {advice}") from error
        if not is_sound(draft):
            raise HarZooError(f"the server sent something other than {name}; {advice}")
    return path


def _download(url: str, name: str, draft: Path) -> None:
    with requests.get(url, stream=True, timeout=TIMEOUT_S) as response, draft.open("wb") as file:
        response.raise_for_status()
        length = response.headers.get("Content-Length", "")
        total = int(length) if length.isdecimal() else None  # UCI sends none, and then the bar counts bytes
        with log.progress(desc=name, unit="B", unit_scale=True, total=total) as bar:
            for chunk in response.iter_content(CHUNK_BYTES):
                file.write(chunk)
                bar.update(len(chunk))

"""Parsed datasets on disk. An entry that is stale or damaged is parsed again."""

import hashlib
import json
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np

from har_zoo._support.files import atomic, cache_folder
from har_zoo._support.log import logger
from har_zoo.data import Recording
from har_zoo.reader.sources import files_under

Parsed = tuple[list[Recording], Counter[str]]


def location(name: str, source: Path) -> Path:
    return cache_folder() / "parsed" / f"{name}-{hashlib.sha256(bytes(source.resolve())).hexdigest()[:12]}.npz"


def fingerprint(source: Path) -> str:
    """Changes when the source or the code that parses it does. The change time catches a forged modification time."""
    package = Path(__file__).parents[1]
    code = sorted([*package.glob("datasets/**/*.py"), *package.glob("data/*.py"), *package.glob("reader/tidy/*.py")])
    files = files_under(source) if source.is_dir() else [source]
    states = [(str(file), (state := file.stat()).st_size, state.st_mtime_ns, state.st_ctime_ns) for file in files]
    return hashlib.sha256(repr(states).encode() + b"".join(file.read_bytes() for file in code)).hexdigest()


def load(path: Path, expected: str) -> Parsed | None:
    if not path.exists():
        return None
    try:
        with path.open("rb") as stream, np.load(stream, allow_pickle=False) as stored:  # checks each array's CRC
            about = json.loads(stored["about"].tobytes())
            if about["fingerprint"] != expected:
                logger.info("The source has changed since it was cached; reading it again.")
                return None
            edges = np.cumsum(about["lengths"])[:-1]
            parts = zip(np.split(stored["signal"], edges), np.split(stored["labels"], edges), strict=True)
            recordings = [
                Recording(signal, about["rate_hz"], tuple(about["channels"]), labels, *identity)
                for (signal, labels), identity in zip(parts, about["identities"], strict=True)
            ]
            return recordings, Counter(about["counts"])
    except (zipfile.BadZipFile, ValueError, KeyError, EOFError, OSError, RuntimeError):
        logger.info("The cached copy is damaged; reading the source again.")
        return None


def store(path: Path, fingerprint: str, parsed: Parsed) -> None:
    recordings, counts = parsed
    about = {
        "fingerprint": fingerprint,
        "rate_hz": recordings[0].rate_hz,
        "channels": recordings[0].channels,
        "lengths": [len(recording) for recording in recordings],
        "identities": [(recording.subject, recording.name, recording.start_s) for recording in recordings],
        "counts": counts,
    }
    try:
        with atomic(path) as draft:
            np.savez(
                draft,
                about=np.frombuffer(json.dumps(about).encode(), np.uint8),
                signal=np.concatenate([recording.signal for recording in recordings]),
                labels=np.concatenate([recording.labels for recording in recordings]).astype(np.int16),
            )
    except OSError as error:
        logger.warning(f"could not write the cache ({error}); set HAR_ZOO_CACHE to a writable folder")

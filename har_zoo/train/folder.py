"""Where a run is written, such that a finished one is never lost to a run that fails."""

import contextlib
import shutil
from collections.abc import Iterator
from pathlib import Path

import filelock

from har_zoo import runs
from har_zoo.errors import HarZooError

REPLACEMENT = ".replacement"  # with --overwrite, the new run grows here until it is finished
LOCK = ".lock"


def working_folder(out: Path, resume: bool, overwrite: bool) -> Path:
    """The folder to train in. Nothing is changed yet."""
    if out.exists() and not out.is_dir():
        raise HarZooError(f"{out} is a file; --out names a folder")
    if resume and (out / REPLACEMENT / runs.DESCRIPTION).exists():
        return out / REPLACEMENT
    if not (out / runs.DESCRIPTION).exists():
        if clashes := [name for name in runs.CONTENTS if (out / name).exists()]:
            raise HarZooError(f"{out} is not a run folder but holds {clashes[0]}; choose another --out")
        return out
    if overwrite or resume:
        return out / REPLACEMENT if overwrite else out
    if (out / runs.METRICS).exists():
        raise HarZooError(f"{out} already holds a run; choose another --out, or replace it with --overwrite")
    raise HarZooError(f"{out} holds an unfinished run; go on with --resume, or replace it with --overwrite")


@contextlib.contextmanager
def claimed(out: Path, working: Path, resume: bool) -> Iterator[None]:
    """Keep other trainings out of the folder, and put a replacement in place once the block has finished it."""
    out.mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(out / LOCK).acquire(timeout=0)
    except filelock.Timeout as error:
        raise HarZooError(f"another training is writing to {out}") from error
    with lock:
        if not resume:
            shutil.rmtree(out / REPLACEMENT, ignore_errors=True)
        try:
            yield
        except HarZooError:
            if not (working / runs.CHECKPOINT).exists() and not (working / runs.METRICS).exists():
                (working / runs.DESCRIPTION).unlink(missing_ok=True)  # nothing to resume, so do not block a retry
            raise
        if working != out:
            _replace(out, working)
        for leftover in (out / runs.CHECKPOINT, *out.glob(".draft-*")):
            leftover.unlink(missing_ok=True)
    (out / LOCK).unlink(missing_ok=True)


def _replace(out: Path, replacement: Path) -> None:
    """Copy rather than move, so that `--resume` can do it again after a crash half-way. Other files stay."""
    for name in (*reversed(runs.CONTENTS[1:]), *runs.DERIVED):
        (out / name).unlink(missing_ok=True)
    for name in runs.CONTENTS:
        if (replacement / name).exists():
            Path(shutil.copy(replacement / name, out / ".draft-copy")).replace(out / name)
    (replacement / runs.DESCRIPTION).unlink()
    shutil.rmtree(replacement)

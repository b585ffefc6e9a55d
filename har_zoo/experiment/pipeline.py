"""Running an experiment: whatever cells have no result yet."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from har_zoo import console
from har_zoo.benchmark import benchmark
from har_zoo.cli import comma_list
from har_zoo.datasets import loading
from har_zoo.errors import HarZooError
from har_zoo.experiment import executors, results
from har_zoo.experiment.cell import run_apart
from har_zoo.experiment.plan import QUICK, Cell, read_plan
from har_zoo.files import PathLike, write_bytes
from har_zoo.train.settings import Settings
from har_zoo.train.task import subjects_with_windows

TIMING_FIELDS = ("median_ms", "p95_ms", "runtime", "runtime_version", "device", "threads")


@dataclass(frozen=True)
class Summary:
    """Where the rows are, the keys of the cells that have one, and the error of each cell that failed."""

    folder: Path
    finished: list[str]
    failed: dict[str, str]


def run_experiment(
    file: PathLike,
    *,
    out: PathLike | None = None,
    data: Mapping[str, PathLike] | PathLike | None = None,
    only: Mapping[str, str] | None = None,
    scheduler: str | None = None,
    jobs: int = 1,
    quick: bool = False,
    timing: bool = True,
) -> Summary:
    """Run the cells of a TOML file that have no row in `out` yet (by default results/NAME beside the file).

    `data` is where the data lies, or a mapping from dataset names to that.
    `only` keeps the cells whose settings have one of the given values, as in `{"model": "lstm,gru"}`.
    """
    path = Path(file)
    if jobs < 1:
        raise HarZooError("--jobs must be at least 1")
    plan = read_plan(path, quick)
    folder = Path(out) if out else path.parent / "results" / (path.stem + ".quick" * quick)
    cells = plan.cells
    for name, values in (only or {}).items():
        cells = [cell for cell in cells if str(cell.identity.get(name)) in comma_list(str(values))]
        if not cells:
            raise HarZooError(f"--only {name}={values} leaves no cell of {path}")
    failed: dict[str, str] = {}
    named = _with_folds(cells, path, data, failed)

    about = {"title": plan.title + " (quick trial)" * quick, "notes": plan.notes, "papers": plan.papers}
    results.write(folder / results.ABOUT, {"format": results.FORMAT, **about})
    todo = {key: cell for key, cell in named.items() if not _is_finished(folder / f"{key}.json")}
    console.note(f"{len(named) - len(todo)} of {len(named)} cells are already in {folder}")
    located = {key: _located(cell, path, data) for key, cell in todo.items()}
    keys = {id(cell): key for key, cell in located.items()}
    waiting = list(located.values())
    outcomes = executors.on_cluster(waiting, scheduler) if scheduler and waiting else executors.locally(waiting, jobs)
    for number, (cell, outcome) in enumerate(outcomes, start=1):
        key = keys[id(cell)]
        if outcome.row is None:
            failed[key] = outcome.error
            console.warn(f"[{number}/{len(todo)}] {key} failed: {outcome.error}")
            continue
        if outcome.file:
            write_bytes(folder / results.ARTIFACTS / f"{key}.tflite", outcome.file)
        results.write(folder / f"{key}.json", outcome.row | {"settings": named[key].identity})
        console.note(f"[{number}/{len(todo)}] {key}: macro F1 {outcome.row['test']['macro_f1']:.3f}")

    finished = [key for key in named if key not in failed]
    if timing:
        _time_files(folder, {key: _located(named[key], path, data) for key in finished})
    return Summary(folder, finished, failed)


def _is_finished(path: Path) -> bool:
    return path.exists() and bool(results.read_row(path))


def _located(cell: Cell, file: Path, data: Mapping[str, PathLike] | PathLike | None) -> Cell:
    """Add where the data lies. A path in the file counts from the file's folder."""
    dataset = cell.settings.get("dataset")
    if isinstance(data, Mapping):
        for name in data:
            loading.find(name)
        data = data.get(dataset or "")
    if data and not (dataset and loading.find(dataset).url is None):
        return cell.changed(data=str(Path(data).resolve()))
    if "data" in cell.settings:
        return cell.changed(data=str((file.parent / Path(cell.settings["data"]).expanduser()).resolve()))
    return cell.changed()


def _with_folds(
    cells: list[Cell], file: Path, data: Mapping[str, PathLike] | PathLike | None, failed: dict[str, str]
) -> dict[str, Cell]:
    """The cells by key, with leave-one-subject-out made into one cell per person."""
    expanded = []
    for cell in cells:
        if not cell.every_subject:
            expanded.append(cell)
            continue
        try:
            with console.muted():
                people = subjects_with_windows(Settings.of(**_located(cell, file, data).settings))
        except HarZooError as error:
            failed[cell.key] = str(error)
            console.warn(f"{cell.key} failed: {error}")
        else:
            expanded += [replace(cell, every_subject=False).changed(fold=n + 1) for n in range(len(people))]
    return {cell.key: cell for cell in expanded}


def _time_files(folder: Path, cells: dict[str, Cell]) -> None:
    """One file at a time, on this machine, once nothing else is training."""
    for key, cell in cells.items():
        file, row = folder / results.ARTIFACTS / f"{key}.tflite", results.read_row(folder / f"{key}.json")
        if not row["file"] or "median_ms" in row["file"]:
            continue
        if not file.exists():  # the row came from elsewhere, and latency does not depend on what was learned
            stand_in = run_apart(cell.changed(**QUICK))
            if not stand_in.file:
                console.warn(f"{key} was not timed: {stand_in.error}")
                continue
            file = file.with_suffix(".stand_in.tflite")
            write_bytes(file, stand_in.file)
            row["file"]["stand_in"] = True
        (timed,) = benchmark(file)
        row["file"] |= {name: timed[name] for name in TIMING_FIELDS}
        results.write(folder / f"{key}.json", row)

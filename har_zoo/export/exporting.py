"""From a run to its .tflite file, and the C source beside that."""

from pathlib import Path

from har_zoo._support.arguments import command
from har_zoo._support.files import PathLike
from har_zoo._support.log import logger
from har_zoo.conversion import PRECISIONS, micro
from har_zoo.conversion.c_source import can_be_included, render
from har_zoo.conversion.checked_file import check_convertible, checked_file
from har_zoo.conversion.precision import choose_precision
from har_zoo.errors import HarZooError
from har_zoo.runs import Run, open_run
from har_zoo.runtime import Model, container
from har_zoo.storage import outputs


@command
def export(
    run: Run | PathLike,
    precision: str = "float32",
    out: PathLike | None = None,
    *,
    c_source: bool = False,
    made_up_check: bool = False,
) -> Model:
    """Write a run's network as a .tflite file, and return the loaded file.

    The file is first run on the test windows and compared with Keras. One that fails is not written.

    Args:
        run: A run, or its folder.
        precision: `float32`, `float16`, `dynamic` (int8 weights) or `int8`. `auto` takes the smallest whose
            macro F1 on the validation windows is within 0.01 of Keras's.
        out: The file to write. By default RUN/model_PRECISION.tflite.
        c_source: Also write NAME.c and NAME.h beside NAME.tflite, once the file has run in TFLite Micro.
        made_up_check: Make up the input of the file's self-check. By default it is a recorded window.

    Example:
        >>> export("runs/small", "int8").path.name
        'model_int8.tflite'
    """
    run = run if isinstance(run, Run) else open_run(run)
    check_convertible(run, precision)
    if c_source:
        micro.check_possible(precision)
    output = None if out is None else outputs.Output(Path(out), outputs.MODEL)
    if precision == "auto":
        precision = choose_precision(run, micro.RUNNABLE if c_source else PRECISIONS)
    output = output or outputs.Output(run.path / f"model_{precision}.tflite", outputs.MODEL)
    sources = _sources_beside(output.path) if c_source else []

    content, metadata = checked_file(run, precision, made_up_check)
    if sources:
        trial = micro.try_out(content, metadata["self_check"], precision)
        sizes = f"{len(content) / 1024:,.0f} KB of flash and an arena of {trial.arena_bytes // 1024:,} KB"
        logger.info(f"In TFLite Micro it takes {sizes}")
        for source in sources:
            source.write(render(source.path.stem, source.path.suffix, content, metadata, trial))
    output.write(container.pack(content, metadata))
    return Model(output.path)


def _sources_beside(model: Path) -> list[outputs.Output]:
    if model.suffix in (".c", ".h"):
        raise HarZooError(f"--out names the .tflite file, beside which the C source goes, not {model.name}")
    if not can_be_included(model.stem):
        raise HarZooError(f"C cannot #include a header named after {model.name!r}; choose another --out")
    return [outputs.Output(model.with_suffix(suffix), outputs.C_SOURCE) for suffix in (".h", ".c")]

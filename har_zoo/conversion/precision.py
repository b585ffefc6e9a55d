"""The precision `auto`: the smallest file that is about as good as Keras. The test windows have no say in it."""

from collections.abc import Sequence

import numpy as np

from har_zoo._support.log import logger
from har_zoo._support.text import format_table
from har_zoo.conversion import PRECISIONS
from har_zoo.conversion.worker import convert_all_apart
from har_zoo.evaluation.scores import score
from har_zoo.inference.interfaces import Trained
from har_zoo.runtime.interpreter import Session

MAX_LOSS = 0.01


def choose_precision(run: Trained, allowed: Sequence[str] = PRECISIONS) -> str:
    """Goes by macro F1 on the validation windows or, in a run that stores none, by agreement with Keras."""
    validation = run.validation_windows
    windows = run.calibration_windows if validation is None else validation
    is_adapted = "adapted" in run.description
    logger.info(f"Converting {run.description['model']} to every precision")
    files, from_keras = convert_all_apart(run, windows)

    def quality(probabilities: np.ndarray) -> float:
        if validation is None:
            return float(np.mean(probabilities.argmax(axis=1) == from_keras.argmax(axis=1)))
        return score(windows.labels, probabilities.argmax(axis=1), run.labels, is_adapted)["macro_f1"]

    by_size = sorted((each for each in files if each in allowed), key=lambda precision: len(files[precision]))
    qualities = {precision: quality(windows.map(Session(files[precision]).predict)) for precision in by_size}
    least = quality(from_keras) - MAX_LOSS
    chosen = next((precision for precision in by_size if qualities[precision] >= least), "float32")

    measure = "agreement on calibration windows" if validation is None else "validation macro F1"
    if is_adapted and validation is not None:
        measure = "macro F1 on the wearer"
    rows = [
        [name, f"{len(files[name]) / 1024:,.0f}", f"{qualities[name]:.3f}", "chosen" if name == chosen else ""]
        for name in by_size
    ]
    header = ["precision", "KB without metadata", measure, ""]
    logger.info(format_table(header, [*rows, ["Keras", "", f"{quality(from_keras):.3f}", ""]]))
    return chosen

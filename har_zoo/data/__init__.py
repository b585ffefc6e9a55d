"""Recordings, and how they become windows. Importing this package needs NumPy alone."""

from har_zoo.data.recording import UNLABELLED, Dataset, Recording
from har_zoo.data.repetitions import find_repetitions
from har_zoo.data.resampling import resample
from har_zoo.data.spec import InputSpec
from har_zoo.data.windows import Windows, cut_windows

__all__ = ["UNLABELLED", "Dataset", "InputSpec", "Recording", "Windows", "cut_windows", "find_repetitions", "resample"]

"""Joining windows that overlap."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from har_zoo.data import Recording, arrays, cut_windows, splits


def rejoined(values, labels, subjects):
    return arrays.rejoined(values, labels, subjects, arrays.overlap_stride(values), 50)


def cut(lengths, size, stride):
    rng = np.random.default_rng(0)
    recordings = [
        Recording(rng.normal(size=(length, 2)), 50, ("a", "b"), np.full(length, number % 2), str(number // 3))
        for number, length in enumerate(lengths)
    ]
    return cut_windows(recordings, size, stride)


@given(st.lists(st.integers(8, 40), min_size=1, max_size=5), st.integers(1, 8), st.integers(1, 10), st.booleans())
def test_any_windows_come_back_unchanged(lengths, size, stride, is_shuffled):
    windows = cut(lengths, size, stride)
    windows = windows[np.random.default_rng(0).permutation(len(windows))] if is_shuffled else windows
    found = rejoined(windows.array(), windows.labels, windows.subjects)
    np.testing.assert_array_equal(found.array(), windows.array())
    np.testing.assert_array_equal(found.labels, windows.labels)
    np.testing.assert_array_equal(found.subjects, windows.subjects)


def test_windows_slide_as_far_as_in_their_recordings():
    windows = cut([40, 24, 32], 8, 4)
    found = rejoined(windows.array(), windows.labels, windows.subjects)
    np.testing.assert_array_equal(found.index, windows.index)
    np.testing.assert_array_equal(found.signal, windows.signal)


def test_without_people_no_validation_sample_is_trained_on():
    windows = cut([200, 200], 8, 2)
    train, validation = splits.for_fitting(rejoined(windows.array(), windows.labels, windows.subjects))
    assert set(validation.labels) == {0, 1}
    assert not (train.covered() & validation.covered()).any()

import tracemalloc

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from sklearn import metrics

from har_zoo import HarZooError
from har_zoo.data import UNLABELLED, InputSpec, Recording, Windows, cut_windows, resample, splits
from har_zoo.data.augmentation import Augmentation
from har_zoo.data.channels import MOTION, choose
from har_zoo.evaluation.scores import score


def traced(labels, number=0, subject="a"):
    """A recording whose channels hold its own number, the sample's position and its label."""
    signal = np.column_stack([np.full(len(labels), number), np.arange(len(labels)), labels])
    return Recording(signal, 50, ("number", "position", "label"), labels, subject, f"r{number}")


def people(count, classes=2, length=100):
    pairs = [(person, label) for person in range(1, count + 1) for label in range(classes)]
    recordings = [traced([label] * length, n, str(person)) for n, (person, label) in enumerate(pairs)]
    return cut_windows(recordings, 10, 5)


label_runs = st.lists(st.tuples(st.integers(-1, 2), st.integers(1, 25)), min_size=1, max_size=5).map(
    lambda runs: np.repeat(*np.array(runs).T)
)


@given(
    st.lists(label_runs, min_size=1, max_size=4),
    st.integers(1, 12),
    st.integers(1, 9),
    st.sampled_from(["majority", "last", "pure"]),
)
def test_no_window_crosses_a_recording_or_an_unlabelled_gap(labels, size, stride, labelling):
    recordings = [traced(each, number) for number, each in enumerate([*labels, [0] * size])]
    windows = cut_windows(recordings, size, stride, labelling)
    for window, label, number in zip(windows.array(), windows.labels, windows.index["recording"], strict=True):
        inside = window[:, 2].astype(int)
        assert (window[:, 0] == number).all() and (np.diff(window[:, 1]) == 1).all() and UNLABELLED not in inside
        assert label == (np.bincount(inside).argmax() if labelling == "majority" else inside[-1])
        assert labelling != "pure" or len(set(inside)) == 1


@given(st.lists(label_runs, min_size=1, max_size=3), st.integers(2, 10), st.integers(0, 99))
def test_shifted_and_stretched_windows_keep_their_recording_and_label(labels, size, seed):
    windows = cut_windows([traced(each, n) for n, each in enumerate([*labels, [0] * size])], size, 3, "pure")
    spec = InputSpec(size, ("number", "position", "label"))
    values = Augmentation(offset=1, tempo=0.5).apply(windows, spec, np.random.default_rng(seed))
    np.testing.assert_allclose(values[..., [0, 2]], windows.array()[..., [0, 2]], atol=1e-4)


def test_rotation_turns_both_sensors_alike_and_spares_padding():
    vector = np.array([1.0, 2.0, 3.0])
    windows = cut_windows([Recording(np.tile([*vector, *2 * vector], (40, 1)), 50, MOTION, np.zeros(40))], 10, 10)
    windows.index["length"][0] = 6
    turned = Augmentation(rotation_deg=30).apply(windows, InputSpec(10), np.random.default_rng(0))
    np.testing.assert_allclose(turned[..., 3:], 2 * turned[..., :3], atol=1e-5)
    np.testing.assert_allclose(np.linalg.norm(turned[1:, :, :3], axis=-1), np.linalg.norm(vector), rtol=1e-5)
    assert not turned[0, 6:].any() and not np.allclose(turned[1, 0, :3], vector, atol=0.1)


@pytest.mark.parametrize(("placement", "expected"), [("wrist", [-1, 1, 1, 1, -1, -1]), ("waist", [1] * 6)])
def test_only_a_wrist_is_mirrored(placement, expected):
    windows = cut_windows([Recording(np.ones((10, 6)), 50, MOTION, np.zeros(10))], 10, 10)
    mirrored = Augmentation(mirror=1).apply(windows, InputSpec(10, placement=placement), np.random.default_rng(0))
    assert mirrored[0, 0].tolist() == expected


def test_stride_one_does_not_multiply_memory():
    recording = Recording(np.zeros((100_000, 6)), 50, MOTION, np.zeros(100_000))
    tracemalloc.start()
    windows = cut_windows([recording], 150, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(windows) == 99_851 and peak < 10 * recording.signal.nbytes


def test_reading_a_batch_does_not_copy_a_column_major_signal():
    recording = Recording(np.zeros((6, 100_000), np.float32).T, 50, MOTION, np.zeros(100_000))
    batch = cut_windows([recording], 150, 75)[:8]
    tracemalloc.start()
    batch.array()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < recording.signal.nbytes / 10


def test_saved_windows_hold_only_their_own_samples(tmp_path):
    test = splits.by_subject(people(5)).test
    test.save(tmp_path / "w.npz")
    loaded = Windows.load(tmp_path / "w.npz")
    np.testing.assert_array_equal(loaded.array(), test.array())
    assert len(loaded.signal) == 200 and set(loaded.subjects) == {"5"}


@pytest.mark.parametrize(("source_hz", "above_nyquist"), [(100, 40), (200, 70), (103, 35), (64, 31)])
def test_resampling_keeps_slow_motion_and_removes_what_would_alias(source_hz, above_nyquist):
    times = np.arange(10 * source_hz) / source_hz
    result = resample(times, np.sin(2 * np.pi * np.outer(times, [3, above_nyquist])), 50)[20:-20]
    np.testing.assert_allclose(result[:, 0], np.sin(2 * np.pi * 3 * np.arange(20, 20 + len(result)) / 50), atol=0.02)
    assert np.abs(result[:, 1]).max() < 0.06


def test_resampling_to_the_same_rate_changes_nothing():
    values = np.random.default_rng(0).normal(size=(333, 2)).astype(np.float32)
    np.testing.assert_allclose(resample(np.arange(333) / 50, values, 50), values, atol=1e-6)


def test_labels_follow_resampling():
    slower = traced([0] * 100 + [1] * 100).at_rate(25)
    assert slower.labels.tolist() == [0] * 50 + [1] * 50


@given(st.integers(3, 30), st.sets(st.integers(1, 30), max_size=4))
def test_no_subject_is_on_two_sides(count, chosen):
    test = [str(person) for person in chosen if person <= count]
    assume(len(test) <= count - 2)
    windows = people(count, length=15)
    sides = [set(part.subjects) for part in splits.by_subject(windows, test)]
    assert all(sides) and sum(map(len, sides)) == len(set.union(*sides)) == count
    assert not test or sides[2] == set(test)


def test_validation_never_takes_the_only_person_with_a_class():
    recordings = [
        traced([label] * 20, subject=who) for who, label in [("a", 0), ("b", 0), ("c", 0), ("c", 1), ("d", 1)]
    ]
    assert set(splits.by_subject(cut_windows(recordings, 10, 10), ["d"]).validation.subjects) == {"b"}


def test_folds_test_everyone_once():
    subjects = [str(number) for number in range(10, 0, -1)]
    assert splits.subject_folds(subjects, 5) == [["1", "2"], ["3", "4"], ["5", "6"], ["7", "8"], ["9", "10"]]
    assert splits.subject_folds(subjects) == [[str(number)] for number in range(1, 11)]


def test_a_split_by_time_shares_no_sample_even_when_windows_slide():
    train, validation, test = splits.by_time(cut_windows([traced([0] * 300 + [1] * 300)], 20, 5))
    assert (sum(part.covered().astype(int) for part in (train, validation, test)) <= 1).all()
    reach = train.index["start"] + train.size + train.index["after"]
    assert reach[train.labels == 0].max() <= validation.index["start"].min() and train.index["after"].any()
    assert set(train.labels) == set(test.labels) == {0, 1}
    assert train[train.labels == 0].index["start"].max() < test[test.labels == 0].index["start"].min()


def test_a_split_by_recording_tests_on_the_named_ones():
    parts = splits.by_recording(people(3), ["r0", "r1"])
    assert set(parts.test.names) == {"r0", "r1"} and not {"r0", "r1"} & {*parts.train.names, *parts.validation.names}


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: splits.by_subject(people(2)), "too few subjects"),
        (lambda: splits.by_subject(people(4), ["1", "2", "3"]), "too few subjects"),
        (lambda: splits.by_subject(people(4), ["7"]), "subject '7' has no windows"),
        (lambda: splits.by_subject(people(4), ["1"], ["1"]), "both test and validation"),
        (lambda: splits.subject_folds(["a", "b"], 3), "3 folds of 2"),
        (lambda: cut_windows([traced([0] * 9)], 10, 1), "longer than every"),
        (lambda: Recording(np.full((2, 6), np.nan), 50, MOTION, [0, 0]), "missing or infinite"),
        (lambda: choose(["gyr_x"], MOTION), "did you mean 'gyro_x'"),
    ],
)
def test_mistakes_are_named(attempt, message):
    with pytest.raises(HarZooError, match=message):
        attempt()


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=40))
def test_scores_are_scikit_learns(pairs):
    truth, predicted = np.array(pairs).T
    found = score(truth, predicted, "abcde")
    for average in ("macro", "weighted"):
        assert found[f"{average}_f1"] == pytest.approx(metrics.f1_score(truth, predicted, average=average))
    assert found["accuracy"] == pytest.approx(metrics.accuracy_score(truth, predicted))
    assert found["nmi"] == pytest.approx(metrics.normalized_mutual_info_score(truth, predicted))

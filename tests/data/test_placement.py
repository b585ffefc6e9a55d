import numpy as np
import pytest

from har_zoo.data import InputSpec, Recording, cut_windows
from har_zoo.data.augmentation import Augmentation
from har_zoo.datasets import list_datasets


def is_mirrored(placement):
    windows = cut_windows([Recording(np.ones((4, 1)), 50, ("acc_x",), np.zeros(4))], 4, 4)
    spec = InputSpec(4, ("acc_x",), placement=placement)
    return bool(Augmentation(mirror=1).apply(windows, spec, np.random.default_rng(0)).max() < 0)


@pytest.mark.parametrize("placement", ["wrist", "Wrist", " left wrist", "RIGHT_WRIST", "LeftWrist", "both wrists"])
def test_any_spelling_of_a_wrist_is_mirrored(placement):
    assert is_mirrored(placement)


@pytest.mark.parametrize("placement", ["unknown", "waist", "wrist and ankle"])
def test_other_places_are_not(placement):
    assert not is_mirrored(placement)


def test_only_the_watch_datasets_are_mirrored():
    assert {each["name"] for each in list_datasets() if is_mirrored(each["placement"])} == {"watch", "wisdm_watch"}

import numpy as np
import pytest

from har_zoo import HarZooError
from har_zoo.baselines.minirocket import KERNELS, MiniRocketFeatures


def test_the_kernels_are_the_papers_84():
    assert len(np.unique(KERNELS, axis=0)) == 84
    assert (np.sort(KERNELS) == [-1] * 6 + [2] * 3).all()


def test_each_feature_is_the_share_of_a_dilated_convolution_above_its_threshold(rng):
    windows = rng.normal(size=(20, 40, 3)).astype(np.float32)
    encoder = MiniRocketFeatures(features=500).fit(windows[1:])
    expected = []
    for number, dilation in enumerate(encoder.dilations_):
        for thresholds in encoder.thresholds_[number]:
            for kernel, (weights, threshold) in enumerate(zip(encoder.weights_[number], thresholds, strict=True)):
                dilated = np.zeros((8 * dilation + 1, 3))
                dilated[::dilation] = weights.reshape(9, 3)
                mode = "valid" if (number + kernel) % 2 else "same"
                convolved = sum(np.correlate(windows[0, :, at], dilated[:, at], mode) for at in range(3))
                expected.append(np.mean(convolved > threshold))
    np.testing.assert_allclose(encoder.transform(windows[:1])[0], expected, atol=1e-6)
    assert len(encoder.get_feature_names_out()) == len(expected) == 420


def test_a_window_must_hold_a_kernel():
    with pytest.raises(HarZooError, match="at least 9 samples"):
        MiniRocketFeatures().fit(np.zeros((4, 8, 1)))

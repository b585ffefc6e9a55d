"""Made-up windows that a trained network takes for real ones, so that a preset can ship without recordings.

Adapting replays them, and export calibrates on them. A class's real windows are summarised by their posture, their
size and the mean activation of every layer. New summaries are drawn from a few Gaussians over those, and noise is
shaped by gradient descent until it has them. Each Gaussian stands for many windows, so no recording comes back.
"""

import numpy as np
from sklearn.cluster import KMeans

from har_zoo._support.backend import keras, tf
from har_zoo.data import Recording, Windows, cut_windows
from har_zoo.models.parts import Model
from har_zoo.runs import Run

GAUSSIANS = 8  # for each class
FEWEST_WINDOWS = 30  # that a Gaussian may stand for
STEPS = 200
STEP_SIZE = 0.1
LABEL_WEIGHT = 0.05
GRAVITY_COLUMNS = slice(0, 3)
SIZE_COLUMN = slice(3, 4)
ACTIVATION_COLUMNS = slice(4, None)


def made_up_windows(run: Run, real: Windows, per_class: int, rng: np.random.Generator) -> Windows:
    activations = _with_mean_activations(run.model)
    summaries = real.map(lambda windows: _summaries(activations, windows))
    classes = range(len(run.labels))
    wanted = np.concatenate([_drawn(summaries[real.labels == label], per_class, rng) for label in classes])
    labels = np.repeat(classes, per_class)
    spread = summaries[:, ACTIVATION_COLUMNS].std(axis=0)
    noise = rng.standard_normal((len(labels), *run.spec.shape), np.float32)
    values = _shaped(activations, noise, wanted, labels, spread + 0.1 * spread.mean())
    recordings = [
        Recording(window, run.spec.rate_hz, run.spec.channels, np.full(len(window), label), name="made up")
        for window, label in zip(values, labels, strict=True)
    ]
    return cut_windows(recordings, run.spec.window, run.spec.window)


def _with_mean_activations(model: Model) -> Model:
    means = [keras.ops.mean(layer.output, axis=1) for layer in model.layers if isinstance(layer, keras.layers.ReLU)]
    return keras.Model(model.input, [keras.ops.concatenate(means, axis=1), model.output])


def _summaries(activations: Model, windows: np.ndarray) -> np.ndarray:
    """The network does not see the signs of gravity, nor which of x and y has more."""
    gravity = np.abs(windows.mean(axis=1))
    gravity[:, :2] = np.sort(gravity[:, :2])
    size = np.log(windows.var(axis=1).mean(axis=1, keepdims=True) + 1e-8) / 2
    return np.hstack([gravity, size, activations.predict_on_batch(windows)[0]])


def _drawn(summaries: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    groups = KMeans(GAUSSIANS, n_init=1, random_state=0).fit_predict(summaries)
    sizes = np.bincount(groups)
    sizes[sizes < FEWEST_WINDOWS] = 0
    drawn = []
    for group in rng.choice(len(sizes), count, p=sizes / sizes.sum()):
        members = summaries[groups == group]
        mean = members.mean(axis=0)
        sample = mean + rng.standard_normal(len(members)) @ (members - mean) / np.sqrt(len(members))
        drawn.append(np.clip(sample, members.min(axis=0), members.max(axis=0)))
    return np.array(drawn, np.float32)


def _shaped(
    activations: Model, noise: np.ndarray, wanted: np.ndarray, labels: np.ndarray, spread: np.ndarray
) -> np.ndarray:
    shape = tf.Variable(noise)
    optimizer = keras.optimizers.Adam(keras.optimizers.schedules.CosineDecay(STEP_SIZE, STEPS))
    optimizer.build([shape])

    def windows() -> tf.Tensor:
        movement = shape - tf.reduce_mean(shape, axis=1, keepdims=True)
        movement /= tf.math.reduce_std(movement, axis=(1, 2), keepdims=True)
        return wanted[:, None, GRAVITY_COLUMNS] + np.exp(wanted[:, None, SIZE_COLUMN]) * movement

    @tf.function
    def descend() -> None:
        with tf.GradientTape() as tape:
            found, probabilities = activations(windows(), training=False)
            distance = tf.reduce_mean(tf.square((found - wanted[:, ACTIVATION_COLUMNS]) / spread), axis=1)
            loss = distance + LABEL_WEIGHT * keras.losses.sparse_categorical_crossentropy(labels, probabilities)
        optimizer.apply([tape.gradient(loss, shape)], [shape])

    for _ in range(STEPS):
        descend()
    return windows().numpy()

"""Optimiser steps on one model."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from har_zoo._support.backend import keras, tf
from har_zoo.data import InputSpec, Windows
from har_zoo.errors import HarZooError
from har_zoo.models.parts import Model, Tensor
from har_zoo.training.recipes import Recipe

BACKGROUND_SHARE = 3 / 16  # of a batch, added to it from each source of background


class Targets(NamedTuple):
    """What a loss may know of each window of a batch."""

    labels: Tensor
    recordings: Tensor
    values: Tensor


Loss = Callable[[Targets, Tensor], Tensor]


class Trainer:
    """Takes optimiser steps on one model for one loss, to which the model's own penalties are added."""

    def __init__(self, model: Model, loss: Loss, recipe: Recipe, spec: InputSpec) -> None:
        self.model = model
        self.loss = loss
        self.recipe = recipe
        self.spec = spec
        self.optimizer = keras.optimizers.Adam(
            recipe.learning_rate, global_clipnorm=recipe.clip_norm, weight_decay=recipe.weight_decay
        )
        self.optimizer.build(model.trainable_variables)
        numbers = tf.TensorSpec((None,), tf.int32)
        signature = [tf.TensorSpec((None, *spec.shape)), numbers, numbers, tf.TensorSpec(())]
        self._step = tf.function(self._descend, input_signature=signature, autograph=False)

    def epoch(
        self,
        windows: Windows,
        number: int,
        epochs: int,
        rng: np.random.Generator,
        background: Sequence[np.ndarray] = (),
        sources: np.ndarray | None = None,
    ) -> Iterator[float]:
        """Train for one epoch, yielding the loss of each step.

        `background` has an index over the same signal for each source of other activity. Each adds to every batch.
        `sources` has each window's device or dataset, where there are several.
        """
        order = self.recipe.draw(windows.labels, rng, sources)
        size = self.recipe.batch_size
        for at in range(0, len(order), size):
            batch = windows[order[at : at + size]]
            if background:
                extra = math.ceil(BACKGROUND_SHARE * len(batch))
                drawn = [pool[rng.integers(len(pool), size=extra)] for pool in background]
                batch = replace(batch, index=np.concatenate([batch.index, *drawn]))
            values = self.recipe.augmentation.apply(batch, self.spec, rng)
            rate = self.recipe.rate_at((number + at / len(order)) / epochs)
            yield finite(float(self._step(values, batch.labels, batch.index["recording"], np.float32(rate))))

    def _descend(self, values: Tensor, labels: Tensor, recordings: Tensor, rate: Tensor) -> Tensor:
        self.optimizer.learning_rate.assign(rate)
        with tf.GradientTape() as tape:
            output = self.model(values, training=True)
            loss = tf.reduce_mean(self.loss(Targets(labels, recordings, values), output)) + sum(self.model.losses)
        self.optimizer.apply(tape.gradient(loss, self.model.trainable_variables), self.model.trainable_variables)
        return loss


def classification_loss(recipe: Recipe) -> Loss:
    def loss(targets: Targets, probabilities: Tensor) -> Tensor:
        truth = tf.one_hot(targets.labels, probabilities.shape[-1])
        return keras.losses.categorical_crossentropy(truth, probabilities, label_smoothing=recipe.label_smoothing)

    return loss


def finite(loss: float) -> float:
    if not math.isfinite(loss):
        raise HarZooError("the loss turned NaN or infinite; lower `learning_rate`, or look for huge values in the data")
    return loss

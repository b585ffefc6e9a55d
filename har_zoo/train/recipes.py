"""How a network is trained, as plain data."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from har_zoo.data.augmentation import Augmentation
from har_zoo.models.registry import Entry
from har_zoo.train.settings import Settings

WARM_UP = 0.05  # share of the steps


@dataclass(frozen=True)
class Recipe:
    epochs: int = 15
    patience: int = 6  # epochs without a better validation score before training stops
    # Share of the epochs that cannot be the best. At a high learning rate, one person's score peaks by luck.
    settling: float = 0.0
    min_steps: int = 0  # small datasets get more epochs, to reach this many steps
    max_steps: float = math.inf  # and large ones fewer
    batch_size: int = 64
    learning_rate: float = 1e-3
    cosine: bool = False
    clip_norm: float | None = None
    weight_decay: float | None = None
    label_smoothing: float = 0.0
    balance: float = 0.0  # classes are drawn in proportion to their size to the power 1 - balance
    augmentation: Augmentation = field(default_factory=Augmentation)

    def rate_at(self, progress: float) -> float:
        """The learning rate when `progress`, from 0 to 1, of the steps are done."""
        if not self.cosine:
            return self.learning_rate
        return self.learning_rate * min(1, 0.1 + progress / WARM_UP) * (1 + math.cos(math.pi * progress)) / 2

    def draw(self, labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """One epoch's order of windows. Systematic sampling repeats a window no more than its weight asks."""
        order = rng.permutation(len(labels))
        if not self.balance:
            return order
        weight = np.cumsum(np.bincount(labels)[labels[order]] ** -float(self.balance))
        marks = (np.arange(len(labels)) + rng.random()) / len(labels) * weight[-1]
        return rng.permutation(order[np.searchsorted(weight, marks)])


RECIPES = {
    "paper": Recipe(),
    "robust": Recipe(
        learning_rate=2e-3,
        cosine=True,
        settling=0.5,
        patience=5,
        clip_norm=1.0,
        label_smoothing=0.1,
        balance=0.5,
        min_steps=200,
        augmentation=Augmentation(offset=0.5, rotation_deg=20.0, tempo=0.15),
    ),
}


def choose_recipe(settings: Settings, entry: Entry, train_windows: int) -> Recipe:
    """The named recipe, with the model's own changes to the robust one, and then the user's."""
    recipe = RECIPES[settings.recipe]
    if settings.recipe == "robust":
        recipe = replace(recipe, **entry.recipe)
    batch_size = settings.batch_size or recipe.batch_size
    steps = math.ceil(train_windows / batch_size)
    epochs = math.ceil(min(max(recipe.epochs * steps, recipe.min_steps), recipe.max_steps) / steps)
    return replace(
        recipe,
        epochs=settings.epochs or epochs,
        patience=settings.patience or math.ceil(recipe.patience * max(1, (settings.epochs or epochs) / recipe.epochs)),
        batch_size=batch_size,
        learning_rate=settings.learning_rate or recipe.learning_rate,
    )

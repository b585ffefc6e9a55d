"""A step of the training loop, augmentation included, against one of plain `model.fit` on arrays; and start-up times.

python benchmarks/training.py
"""

import numpy as np
from common import interleaved, report, run_python, target

from har_zoo import zoo
from har_zoo._support.backend import keras
from har_zoo.train.preparing import prepare
from har_zoo.train.settings import Settings
from har_zoo.training import fitting
from har_zoo.training.recipes import named_recipe
from har_zoo.training.trainer import Trainer, classification_loss

STEPS = {"conv1d": 32, "watchnet": 32, "lstm_att": 6}
VERBS = ("train", "adapt", "export", "predict", "benchmark", "wear", "experiment", "report")


def step_ratio(name: str, steps: int) -> float:
    settings = Settings.of(model=name)
    task = prepare(settings)
    recipe = named_recipe(settings.training, zoo.find(name))
    windows = task.parts.train.sample(steps * recipe.batch_size)
    ours, plain = (fitting.build(task, settings.training).model for _ in range(2))
    trainer = Trainer(ours, classification_loss(recipe), recipe, task.spec)
    plain.compile(keras.optimizers.Adam(), "sparse_categorical_crossentropy")
    x, y, rng = windows.array(), windows.labels, np.random.default_rng(0)
    epochs = 3  # in one call, so that what `fit` spends on setting up counts for little
    calls = {
        "ours": lambda: [list(trainer.epoch(windows, number, epochs, rng)) for number in range(epochs)],
        "plain": lambda: plain.fit(x, y, batch_size=recipe.batch_size, epochs=epochs, verbose=0),
    }
    interleaved(calls, 1)  # tracing
    times = interleaved(calls, 5)
    return times["ours"] / times["plain"]


if __name__ == "__main__":
    helps = interleaved({verb: lambda verb=verb: run_python("-m", f"har_zoo.{verb}", "--help") for verb in VERBS}, 3)
    report(
        [
            target(f"{name}: a step / a step of `model.fit`", step_ratio(name, steps), 1.1)
            for name, steps in STEPS.items()
        ]
        + [target("slowest `--help`, seconds", max(helps.values()), 1)]
    )

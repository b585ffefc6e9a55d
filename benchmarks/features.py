"""The speed of the feature encoders.

python benchmarks/features.py
"""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from common import interleaved, report, target, watch_windows
from tsfresh import extract_features

from har_zoo.baselines import HandcraftedFeatures
from har_zoo.train import train


def tsfresh_targets(out: Path) -> list[list[str]]:
    started = time.perf_counter()
    run = train("tsfresh_rf", out=out)
    minutes = (time.perf_counter() - started) / 60
    encoder, window = run.model["encoder"], run.test_windows[:1].array().astype(np.float64)
    frame = pd.DataFrame(window[0], columns=run.spec.channels).assign(id=0)
    calls = {
        "full": lambda: extract_features(frame, column_id="id", n_jobs=0, disable_progressbar=True),
        "chosen": lambda: encoder.transform(window),
    }
    np.testing.assert_allclose(calls["chosen"](), calls["full"]()[encoder.get_feature_names_out()], rtol=1e-9)
    times = interleaved(calls, 7)
    return [
        target("tsfresh_rf on watch with an empty cache, minutes", minutes, 10),
        target("tsfresh: full extraction / the chosen features", times["full"] / times["chosen"], at_least=10),
    ]


def handcrafted_target() -> list[str]:
    windows = watch_windows(count=1500)
    encoder = HandcraftedFeatures().fit(windows)
    seconds = interleaved({"": lambda: encoder.transform(windows)}, 7)[""]
    return target("handcrafted features, windows per second", len(windows) / seconds, at_least=5000)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["HAR_ZOO_CACHE"] = folder
        report([*tsfresh_targets(Path(folder, "run")), handcrafted_target()])

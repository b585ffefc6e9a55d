import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from support import motion

from har_zoo import HarZooError
from har_zoo.baselines import (
    BasicStatistics,
    CodebookEncoder,
    HandcraftedFeatures,
    PcaEncoder,
    TsfreshFeatures,
    extraction,
)
from har_zoo.baselines.codebook import llc
from har_zoo.baselines.search import SubjectSearch
from har_zoo.baselines.shortcuts import SHORTCUTS
from har_zoo.baselines.tsfresh import most_significant
from har_zoo.data.channels import MOTION

WINDOWS = np.concatenate([motion(label, 8).to_numpy()[:, 1:].reshape(10, 40, 6) for label in ("lift", "twist")])
LABELS = np.repeat([0, 1], 10)


@pytest.mark.parametrize(
    "encoder",
    [
        HandcraftedFeatures(),
        BasicStatistics(),
        PcaEncoder(),
        CodebookEncoder(codewords=6, width=16),
        TsfreshFeatures(features=9, sample=8, n_jobs=1),
    ],
    ids=lambda encoder: type(encoder).__name__,
)
def test_an_encoder_is_an_ordinary_transformer(encoder):
    encoder = clone(encoder).set_output(transform="pandas")
    pipeline = make_pipeline(encoder, StandardScaler(), LogisticRegression()).fit(WINDOWS, LABELS)
    assert pipeline.score(WINDOWS, LABELS) > 0.9
    features = encoder.transform(WINDOWS)
    assert list(features) == list(encoder.get_feature_names_out()) and features.columns.is_unique
    np.testing.assert_allclose(encoder.transform(WINDOWS[3:4]), features[3:4], atol=1e-9)
    for constant in (0.0, 9.81):
        assert np.isfinite(encoder.transform(np.full((1, 40, 6), constant))).all(axis=None)
    with pytest.raises(HarZooError, match="fitted on windows of"):
        encoder.transform(WINDOWS[:, :30])


def test_handcrafted_features_are_scipys_and_the_printed_formulas():
    x = WINDOWS[0, :, 4]
    n, centred, amplitude = len(x), x - x.mean(), np.abs(np.fft.rfft(x))
    expected = {
        "maximum": x.max(),
        "minimum": x.min(),
        "mean": x.mean(),
        "standard_deviation": stats.tstd(x),
        "skewness": stats.skew(x) * ((n - 1) / n) ** 1.5,  # the paper's σ divides by n - 1
        "kurtosis": stats.kurtosis(x, fisher=False) * ((n - 1) / n) ** 2,
        "zero_crossings": np.sum(x[1:] * x[:-1] < 0),
        **{f"percentile_{rank}": np.percentile(x, rank) for rank in (20, 50, 80)},
        "interquartile_range": stats.iqr(x),
        "autocorrelation": np.correlate(centred, centred, "full")[n] / (centred @ centred),
        "first_order_mean": np.diff(x).mean(),
        "first_order_norm": linalg.norm(np.diff(x), 1),
        "second_order_mean": np.diff(x, 2).mean(),
        "second_order_norm": linalg.norm(np.diff(x, 2)),
        "spectral_entropy": stats.entropy(amplitude),
        "spectral_energy": np.sum(amplitude**2),
    }
    found = HandcraftedFeatures(MOTION).set_output(transform="pandas").fit_transform(WINDOWS).iloc[0]
    assert len(expected) == 18 and len(found) == 18 * 6
    assert {name: found[f"gyro_y__{name}"] for name in expected} == pytest.approx(expected)
    basic = BasicStatistics(MOTION).set_output(transform="pandas").fit_transform(WINDOWS).iloc[0]
    assert basic[["gyro_y__median", "gyro_y__range"]].tolist() == pytest.approx([np.median(x), np.ptp(x)])


def test_llc_is_the_solution_of_the_constrained_least_squares_problem(rng):
    pieces, codebook, sigma = rng.normal(size=(6, 12)), rng.normal(size=(9, 12)), 2.0
    for x, code in zip(pieces, llc(pieces, codebook, 5, 0.01, sigma), strict=True):
        distances = linalg.norm(codebook - x, axis=1)
        nearest = np.argsort(distances)[:5]
        c, d = codebook[nearest].T, np.exp(distances[nearest] / sigma)
        lagrange = np.block(
            [[2 * (c.T @ c + 0.01 * np.diag(d**2)), np.ones((5, 1))], [np.ones((1, 5)), np.zeros((1, 1))]]
        )
        np.testing.assert_allclose(code[nearest], linalg.solve(lagrange, [*2 * c.T @ x, 1])[:5], atol=1e-9)
        assert np.count_nonzero(code) == 5


def test_each_sensor_has_a_codebook_of_its_own(rng):
    encoder = CodebookEncoder(MOTION, restarts=1).fit(rng.normal(size=(8, 128, 6)))
    assert {sensor: book.shape for sensor, book in encoder.codebooks_.items()} == {"acc": (32, 192), "gyro": (32, 192)}


def test_pca_keeps_components_up_to_80_percent():
    shares = PcaEncoder().fit(WINDOWS).pca_.explained_variance_ratio_
    assert shares[:-1].sum() < 0.8 <= shares.sum()


def test_tsfresh_values_are_those_of_its_own_full_extraction():
    from tsfresh import extract_features

    window = WINDOWS[:1, :, :2]
    full = extract_features(
        pd.DataFrame(window[0], columns=["0", "1"]).assign(id=0), column_id="id", n_jobs=0, disable_progressbar=True
    )
    names = extraction.all_names(window[0])
    assert sorted(names) == sorted(full)
    for chosen in (None, names[::7], names[::-11]):
        np.testing.assert_allclose(extraction.extract(window, chosen, 1, False), full[chosen or names], rtol=1e-9)
    with pytest.raises(HarZooError, match="not a tsfresh feature"):
        extraction.extract(window, ["0__set_property"], 1, False)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", SHORTCUTS)
@pytest.mark.parametrize("length", [3, 4, 6, 51, 150])
def test_a_shortcut_gives_the_values_of_tsfresh(name, length):
    from tsfresh.feature_extraction import ComprehensiveFCParameters, feature_calculators

    noise = np.random.default_rng(length).normal(size=length)
    for x in (noise, noise.round(), np.full(length, 9.81), np.arange(length, dtype=float)):
        for each in ComprehensiveFCParameters()[name] or [{}]:
            expected = getattr(feature_calculators, name)(x, **each)
            np.testing.assert_allclose(SHORTCUTS[name](x, **each), expected, rtol=1e-9, atol=1e-14)


def test_tsfresh_computes_a_window_once_across_folds(cache, monkeypatch):
    first = extraction.extract(WINDOWS[:4], ["0__mean", "1__skewness"], 1, True)
    computed, rows = [], extraction._rows
    monkeypatch.setattr(
        extraction, "_rows", lambda windows, *rest: computed.append(len(windows)) or rows(windows, *rest)
    )
    assert np.array_equal(extraction.extract(WINDOWS[2:7], ["0__mean", "1__skewness"], 1, True)[:2], first[2:])
    assert computed == [3]


def test_selection_rejects_noise_and_serves_every_class(rng):
    labels, values = np.repeat([0, 1, 2], 40), rng.normal(size=(120, 200))
    values[:, :20] += 9 * (labels == 0)[:, None]
    values[:, 20] += 3 * (labels == 1) - 3 * (labels == 2)
    chosen = set(most_significant(values, labels, 180))
    assert 20 in most_significant(values, labels, 3) and chosen >= set(range(21))
    assert len(chosen) <= 21 + 5  # a false discovery rate lets a few through; uncorrected tests would pass about 22


class Witness(ClassifierMixin, BaseEstimator):
    """Its only feature is the person, and it notes whether it is asked about anyone it was fitted on."""

    overlaps = []

    def __init__(self, c=0):
        self.c = c

    def fit(self, X, y):
        self.people_, self.classes_ = set(X[:, 0]), np.unique(y)
        return self

    def predict(self, X):
        self.overlaps.append(self.people_ & set(X[:, 0]))
        return np.zeros(len(X), int)


def test_searches_never_score_on_a_person_they_fitted_on(rng):
    people = rng.integers(0, 4, 80)
    SubjectSearch(Witness(), {"c": [1, 2]}).fit(people[:, None], np.arange(80) % 2, groups=people)
    assert Witness.overlaps == [set()] * 8

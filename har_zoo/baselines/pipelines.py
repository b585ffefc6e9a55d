"""The baselines. Each is an encoder, standard scaling and a classifier."""

from typing import Any

from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.multiclass import OneVsRestClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, LinearSVC

from har_zoo.baselines import BasicStatistics, CodebookEncoder, HandcraftedFeatures, PcaEncoder, TsfreshFeatures
from har_zoo.baselines.minirocket import MiniRocketFeatures
from har_zoo.baselines.search import SubjectSearch
from har_zoo.data import InputSpec
from har_zoo.models.registry import register

kim = register("Kim 2021", kind="baseline", recipe={"augmented_windows": 0})  # tsfresh is too slow for copies
fatima = register("Fatima 2024", kind="baseline")
hayama = register("Hayama", kind="baseline")


@kim
def tsfresh_nb(spec: InputSpec, n_classes: int, *, features: int = 180, sample: int = 280) -> Pipeline:
    """tsfresh's most significant features and Gaussian naive Bayes."""
    return _pipeline(TsfreshFeatures(spec.channels, features, sample), GaussianNB())


@kim
def tsfresh_rf(
    spec: InputSpec, n_classes: int, *, features: int = 180, sample: int = 280, trees: int = 200
) -> Pipeline:
    """tsfresh's most significant features and a random forest. The number of trees is ours."""
    return _pipeline(TsfreshFeatures(spec.channels, features, sample), _forest(trees))


@kim
def tsfresh_svm(spec: InputSpec, n_classes: int, *, features: int = 180, sample: int = 280) -> Pipeline:
    """tsfresh's most significant features and an SVM with an RBF kernel."""
    svm = SubjectSearch(SVC(), {"C": [0.3, 1, 3, 10, 30]}, folds=5)
    return _pipeline(TsfreshFeatures(spec.channels, features, sample), svm)


@fatima
def handcrafted_svm(spec: InputSpec, n_classes: int) -> Pipeline:
    """18 features per channel and a linear SVM."""
    return _pipeline(HandcraftedFeatures(spec.channels), _linear_svm())


@fatima
def handcrafted_rf(spec: InputSpec, n_classes: int, *, trees: int = 200) -> Pipeline:
    """18 features per channel and a random forest. The number of trees is ours."""
    return _pipeline(HandcraftedFeatures(spec.channels), _forest(trees))


@fatima
def codebook_svm(spec: InputSpec, n_classes: int, *, codewords: int = 32, width: int = 64, step: int = 8) -> Pipeline:
    """Per-sensor codebooks with LLC, and a linear SVM."""
    return _pipeline(CodebookEncoder(spec.channels, codewords, width, step), _linear_svm())


@fatima
def codebook_rf(
    spec: InputSpec, n_classes: int, *, codewords: int = 32, width: int = 64, step: int = 8, trees: int = 200
) -> Pipeline:
    """Per-sensor codebooks with LLC, and a random forest. The number of trees is ours."""
    return _pipeline(CodebookEncoder(spec.channels, codewords, width, step), _forest(trees))


@hayama
def pca_svm(spec: InputSpec, n_classes: int, *, variance: float = 0.8) -> Pipeline:
    """Principal components and a one-versus-rest Gaussian SVM."""
    # Scaling each component would give the faintest as much say as the strongest.
    return _pipeline(PcaEncoder(spec.channels, variance), _gaussian_svm(), scale=False)


@hayama
def stats_svm(spec: InputSpec, n_classes: int) -> Pipeline:
    """Basic statistics and a one-versus-rest Gaussian SVM."""
    return _pipeline(BasicStatistics(spec.channels), _gaussian_svm())


@hayama
def stats_logreg(spec: InputSpec, n_classes: int) -> Pipeline:
    """Basic statistics and a logistic regression, whose weights rank them."""
    regression = SubjectSearch(LogisticRegression(max_iter=2000), {"C": [0.01, 0.1, 1, 10]}, folds=5)
    return _pipeline(BasicStatistics(spec.channels), regression)


@register("Dempster 2021", kind="baseline")
def minirocket(spec: InputSpec, n_classes: int, *, features: int = 5000) -> Pipeline:
    """Shares of positive values of fixed, dilated convolutions, and a ridge classifier."""
    ridge = SubjectSearch(RidgeClassifier(), {"alpha": [10, 100, 1000, 10_000]}, folds=3)
    return _pipeline(MiniRocketFeatures(spec.channels, features), ridge)


def _pipeline(encoder: Any, classifier: Any, scale: bool = True) -> Pipeline:
    return Pipeline([("encoder", encoder), ("scaler", StandardScaler(with_std=scale)), ("classifier", classifier)])


def _forest(trees: int) -> RandomForestClassifier:
    return RandomForestClassifier(trees, class_weight="balanced")


def _linear_svm() -> SubjectSearch:
    return SubjectSearch(LinearSVC(dual=False), {"C": [0.001, 0.01, 0.1, 1]}, folds=10)


def _gaussian_svm() -> SubjectSearch:
    return SubjectSearch(OneVsRestClassifier(SVC()), {"estimator__C": [0.3, 3, 30]}, folds=5)

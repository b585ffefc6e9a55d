"""How well a model's embedding keeps the classes apart."""

import warnings

import numpy as np
from sklearn.cluster import KMeans
from sklearn.manifold import TSNE
from sklearn.metrics import normalized_mutual_info_score


def cluster_agreement(embedded: np.ndarray, truth: np.ndarray) -> float:
    """The normalised mutual information between the classes and as many k-means clusters."""
    with warnings.catch_warnings(action="ignore"):  # of fewer distinct points than clusters
        clusters = KMeans(len(np.unique(truth)), n_init=5, random_state=0).fit_predict(embedded)
    return float(normalized_mutual_info_score(truth, clusters))


def on_a_plane(embedded: np.ndarray) -> np.ndarray:
    start = "pca" if embedded.shape[1] > 1 else "random"
    return np.asarray(
        TSNE(perplexity=min(30, (len(embedded) - 1) / 3), init=start, random_state=0).fit_transform(embedded)
    )

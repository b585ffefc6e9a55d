"""Feature encoders as scikit-learn transformers over (windows, time, channels), and the baselines built on them."""

from har_zoo.baselines.codebook import CodebookEncoder
from har_zoo.baselines.handcrafted import BasicStatistics, HandcraftedFeatures
from har_zoo.baselines.pca import PcaEncoder
from har_zoo.baselines.tsfresh import TsfreshFeatures

__all__ = ["BasicStatistics", "CodebookEncoder", "HandcraftedFeatures", "PcaEncoder", "TsfreshFeatures"]

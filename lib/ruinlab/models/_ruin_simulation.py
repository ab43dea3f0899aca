"""Monte Carlo estimates of the probability of ruin."""

from ruinlab.models._surplus_path import SurplusPath, sample_paths

__all__ = ["SurplusPath", "sample_paths"]

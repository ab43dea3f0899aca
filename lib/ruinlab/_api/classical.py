"""Public names: classical."""

from ruinlab.models._cramer_lundberg import CramerLundberg
from ruinlab.models._surplus_path import SurplusPath

__all__ = ["CramerLundberg", "SurplusPath"]

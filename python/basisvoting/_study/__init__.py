"""Monte Carlo studies.

A plan is cut into chunks, workers turn chunks into per-replicate answers, and the caller folds
those into running tallies in the order of the replicates.
"""

from .result import Study
from .run import study

__all__ = ["Study", "study"]

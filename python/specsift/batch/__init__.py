"""Many spectra at once: files, folders and arrays, on one core, on several or on a Dask cluster."""

from ._outcome import Outcome
from ._run import analyze_each, analyze_many

__all__ = ["Outcome", "analyze_each", "analyze_many"]

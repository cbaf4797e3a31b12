"""Pictures of spectra and results. Importing this module loads Matplotlib.

Each function draws on the `ax` that it is given, or on a new figure, and returns the axes.
Nothing here changes Matplotlib's settings.
"""

from ._files import save
from ._results import analysis, background, fit, peaks, spectrum

__all__ = ["analysis", "background", "fit", "peaks", "save", "spectrum"]

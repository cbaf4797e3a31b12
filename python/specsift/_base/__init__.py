"""Errors, checks of arguments, types and formatting. It knows nothing of spectra."""

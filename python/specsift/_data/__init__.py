"""Spectra and matrices, the containers that they come in, and their noise."""

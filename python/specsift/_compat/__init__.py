"""What the classic functions and the TSpectrum classes share."""

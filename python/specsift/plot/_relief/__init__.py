"""A matrix as a landscape. Only `drawing` knows Matplotlib; the rest are numbers."""

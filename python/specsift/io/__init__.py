"""Reading spectra from files. The content decides the format."""

from ._casaxps_fits import StoredComponent as StoredComponent
from ._casaxps_fits import StoredFit as StoredFit
from ._casaxps_fits import StoredNumber as StoredNumber
from ._casaxps_fits import read_stored_fit as read_stored_fit
from ._formats import read_all
from ._read import read
from ._read import read_stack as read_stack
from ._selection import Selection as Selection

__all__ = ["read", "read_all"]

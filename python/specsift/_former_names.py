"""The names that release 0.1.0 gave to modules that have moved. Its pickles hold some of them."""

import sys

from ._base import formatting, stacks
from ._results import background, table

sys.modules.update(
    {
        "specsift._background_result": background,
        "specsift._formatting": formatting,
        "specsift._stacks": stacks,
        "specsift._table": table,
        "specsift.fit._bridge": background,
    }
)

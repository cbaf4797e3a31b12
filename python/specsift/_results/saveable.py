"""What lets a result be saved."""

from __future__ import annotations

import os
from importlib import import_module
from pathlib import Path


class Saveable:
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole result to `path`, or nothing at all. `specsift.load` reads it back."""
        target = Path(path)
        if target.suffix.lower() in (".png", ".svg", ".pdf", ".html", ".csv", ".json"):
            raise ValueError(
                f"save writes specsift's own format, for a name such as {target.stem}.sift; for "
                f"{target.suffix}, see specsift.plot, to_dict and to_pandas"
            )
        import_module("specsift._base.archive").write_archive(self, target)

"""Where a command's picture goes."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._console import notice

if TYPE_CHECKING:
    from ..plot import Picture


@dataclass(frozen=True)
class Destination:
    """False if there is none. Matplotlib is loaded only if there is."""

    path: Path | None
    window: bool = False

    def __post_init__(self) -> None:
        if self.window:  # Better now than after the work.
            from ..plot import require_window

            require_window()

    def __bool__(self) -> bool:
        return self.window or self.path is not None

    def write(self, result: Any, panels: int | None = None) -> None:
        """`result` may be a `Picture` too."""
        if self.path:
            _picture(result, panels).save(self.path)

    def finish(self, result: Any, panels: int | None = None) -> None:
        """Call it when all else is printed: a window waits until it is closed."""
        if self.path:
            notice(f"wrote {self.path}")
        if self.window:
            _picture(result, panels).show()


def _picture(result: Any, panels: int | None) -> Picture:
    from ..plot import Picture

    return result if isinstance(result, Picture) else Picture.of(result, panels)

"""The groups and datasets of an HDF5 file, without whatever lies in other files."""

from __future__ import annotations

import posixpath
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.errors import FormatError
from ._blocks import Skipped, reason_of

_MOST_OBJECTS, _MOST_HOPS = 100_000, 16
_ELSEWHERE = "it lies in another file, and links to those are not followed"


@dataclass
class Group:
    path: str
    node: Any
    in_instrument: bool
    datasets: dict[str, Any] = field(default_factory=dict)


def texts_of(node: Any, attribute: str) -> list[str]:
    """An attribute may be bytes or a string, alone or in an array."""
    values = np.ravel(node.attrs.get(attribute, [])).tolist()
    return [v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in values]


def text_of(node: Any, *attributes: str) -> str:
    """Return the first of these attributes that the node has."""
    return next((text for name in attributes for text in texts_of(node, name)), "").strip()


def walk(file: Any) -> tuple[list[Group], list[Skipped]]:
    """Return each group once, in the order of the file, and what cannot be reached."""
    import h5py

    groups, skipped, seen = [], [], {file.id}
    waiting, objects = [Group("/", file, False)], 0
    while waiting:
        groups.append(group := waiting.pop())
        children = []
        for name in group.node:
            path = posixpath.join(group.path, str(name))
            if (objects := objects + 1) > _MOST_OBJECTS:
                raise FormatError(f"the file passes the limit of {_MOST_OBJECTS} objects")
            try:
                node = _follow(file, group.node, name)
                if isinstance(node, h5py.Dataset):
                    _require_own_storage(node)
                    group.datasets[str(name)] = node
                elif isinstance(node, h5py.Group) and node.id not in seen:
                    seen.add(node.id)
                    is_instrument = text_of(node, "NX_class") == "NXinstrument"
                    children.append(Group(path, node, group.in_instrument or is_instrument))
            except (FormatError, KeyError, OSError, RuntimeError, TypeError) as error:
                skipped.append(Skipped(repr(path[:100]), reason_of(error)))
        waiting += reversed(children)
    return groups, skipped


def _follow(file: Any, group: Any, name: str, hops: int = 0) -> Any:
    """The library would follow a soft link through an external one, so each step is taken here."""
    import h5py

    link = group.get(name, getlink=True)
    if isinstance(link, h5py.ExternalLink):
        raise FormatError(_ELSEWHERE)
    if link is None or hops > _MOST_HOPS:
        raise FormatError("its link leads nowhere")
    if not isinstance(link, h5py.SoftLink):
        return group[name]
    node = file if link.path.startswith("/") else group
    for step in (step for step in link.path.split("/") if step not in ("", ".")):
        if not isinstance(node, h5py.Group):
            raise FormatError("its link leads nowhere")
        node = _follow(file, node, step, hops + 1)
    return node


def _require_own_storage(dataset: Any) -> None:
    if dataset.external:
        raise FormatError(_ELSEWHERE)
    if dataset.is_virtual:
        raise FormatError("it is a virtual dataset, whose parts may lie in other files")

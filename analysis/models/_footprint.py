"""How much memory the arrays inside a fitted object take."""

from collections import deque

import numpy as np


def array_bytes(root: object) -> dict[str, int]:
    """Bytes by attribute path, largest first, counting shared buffers once."""
    sizes: dict[str, int] = {}
    seen: set[int] = set()
    queue: deque[tuple[str, object]] = deque([("", root)])
    while queue:
        path, item = queue.popleft()
        while isinstance(item, np.ndarray) and isinstance(item.base, np.ndarray):
            item = item.base
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, np.ndarray):
            sizes[path.lstrip(".")] = item.nbytes
        elif isinstance(item, dict):
            queue.extend((f"{path}.{key}", value) for key, value in item.items())
        elif hasattr(item, "__dict__") and not callable(item):
            queue.append((path, vars(item)))
    return dict(sorted(sizes.items(), key=lambda entry: -entry[1]))

"""Short names for the types that recur."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Range = tuple[int, int]  # inclusive
Answer = dict[str, Any]

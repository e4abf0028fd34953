"""Array types, and the base of the immutable objects that hold them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Numbers = Floats | float
Ints = NDArray[np.int64]
Days = NDArray[np.datetime64]
Mask = NDArray[np.bool_]
Rows = list[list[Any]]


class ReadOnly:
    """Makes the arrays of a frozen dataclass read-only too, since cached models are shared between cells."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

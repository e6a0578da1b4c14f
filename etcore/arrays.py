"""Type names for numeric code."""

from typing import Any, TypeAlias

import numpy.typing as npt

Array: TypeAlias = npt.NDArray[Any]
# A number, an array or a pandas Series: whatever NumPy broadcasts. The result has the argument's kind.
Values: TypeAlias = Any

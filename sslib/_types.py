"""Names for arrays in annotations, and the type of a column of text."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.int64]

try:
    TEXT = pd.StringDtype("pyarrow", na_value=np.nan)
except TypeError:  # pandas 2.2 has it under another name
    TEXT = pd.StringDtype("pyarrow_numpy")

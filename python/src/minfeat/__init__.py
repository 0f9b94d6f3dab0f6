"""minfeat's feature files and commands, for SciPy, scikit-learn and Spark.

`load` reads feature files into a sparse matrix. `Featurizer` is a scikit-learn
transformer, and `minfeat.spark` works on Spark DataFrames. Those two run the Go
commands, which they look for in the folder MINFEAT_BIN, or else on PATH.
"""

import importlib
from typing import TYPE_CHECKING

from minfeat._errors import CommandError, FormatError
from minfeat._settings import Settings, read_settings

__all__ = [
    "CommandError",
    "Features",
    "Featurizer",
    "FormatError",
    "Settings",
    "load",
    "read_settings",
]

if TYPE_CHECKING:
    from minfeat._load import Features, load
    from minfeat._transformer import Featurizer
else:
    # Spark's executors import this package, and need neither SciPy nor scikit-learn.
    _LAZY = {"Features": "_load", "load": "_load", "Featurizer": "_transformer"}

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module 'minfeat' has no attribute {name!r}")
        return getattr(importlib.import_module(f"minfeat.{_LAZY[name]}"), name)

    def __dir__() -> list[str]:
        return __all__

"""Linear models on MinHash features, for scikit-learn, SciPy and Spark.

`Classifier` and `Regressor` are scikit-learn estimators, and `load_model` opens a
saved one. `Featurizer` is a transformer, `load` reads feature files into a sparse
matrix, `match` and `dedup` find similar rows, and `minfeat.spark` works on Spark
DataFrames. All hashing and training are done by the Go commands, which pip installs
with the package.
"""

import importlib
from typing import TYPE_CHECKING

from minfeat._errors import CommandError, FormatError, InputError
from minfeat._settings import Settings, read_settings

__all__ = [
    "Classifier",
    "CommandError",
    "Features",
    "Featurizer",
    "FormatError",
    "InputError",
    "Regressor",
    "Settings",
    "dedup",
    "load",
    "load_model",
    "match",
    "read_settings",
]

if TYPE_CHECKING:
    from minfeat._estimators import Classifier, Regressor, load_model
    from minfeat._load import Features, load
    from minfeat._match import dedup, match
    from minfeat._transformer import Featurizer
else:
    # Spark's executors import this package, and need neither SciPy nor scikit-learn.
    _LAZY = {"Features": "_load", "load": "_load", "Featurizer": "_transformer"}
    _LAZY |= dict.fromkeys(["Classifier", "Regressor", "load_model"], "_estimators")
    _LAZY |= dict.fromkeys(["dedup", "match"], "_match")

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module 'minfeat' has no attribute {name!r}")
        return getattr(importlib.import_module(f"minfeat.{_LAZY[name]}"), name)

    def __dir__() -> list[str]:
        return __all__

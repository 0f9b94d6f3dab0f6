"""What the scikit-learn classes share: the parameters of features, and reading X."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
import pyarrow as pa
from sklearn.base import BaseEstimator
from sklearn.utils import Tags

from minfeat import _command, _tables
from minfeat._errors import InputError, warn_caller
from minfeat._settings import Settings, StrPath, read_header, resolve
from minfeat._tables import Input

Lengths = int | tuple[int, int] | str
Columns = str | int | Sequence[str | int]

_SETTINGS = (
    "k",
    "b",
    "seed",
    "empty",
    "words",
    "chars",
    "kmers",
    "counts",
    "keep_case",
    "cross",
    "grids",
)
KINDS = ("text", "category", "number", "time", "sequence", "ignore")


# The defaults are class attributes too, which serve a pickle that lacks a parameter.
@dataclass(kw_only=True, eq=False, repr=False)
class Base(BaseEstimator):  # type: ignore[misc]
    """Holds the parameters that Featurizer describes. Go checks their values."""

    k: int | None = None
    b: int | None = None
    seed: int | None = None
    empty: str | None = None
    words: Lengths | None = None
    chars: Lengths | None = None
    kmers: Lengths | None = None
    counts: bool | None = None
    keep_case: bool | None = None
    cross: int | None = None
    grids: int | None = None
    text: Columns | None = None
    category: Columns | None = None
    number: Columns | None = None
    time: Columns | None = None
    sequence: Columns | None = None
    ignore: Columns | None = None
    compare: Sequence[tuple[str, str]] | None = None
    like: Settings | StrPath | None = None
    flags: Sequence[str] = ()
    threads: int | None = None

    # Whether a sparse matrix may have another width than at fit, with a warning.
    _any_sparse_width: ClassVar[bool] = False

    def _first_table(self, rows: Input) -> pa.Table:
        """Returns the rows to fit, with a name for each column."""
        for count, what in [(rows.shape[0], "sample"), (rows.width, "feature")]:
            if count == 0:
                raise ValueError(
                    f"X is empty: it has 0 {what}(s) (shape={rows.shape}) "
                    "while a minimum of 1 is required."
                )
        columns = rows.columns
        like = None if self.like is None else resolve(self.like)
        if rows.names:
            names = rows.names
        elif len(columns) == 1 and like is not None:
            names = [like["schema"]["columns"][0]["name"]]
        elif len(columns) == 1 and _tables.is_text(columns[0]):
            names = ["text"]
        else:
            names = [f"x{i}" for i in range(len(columns))]
        return pa.table(columns, names)

    def _settings_options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in (*_SETTINGS, "threads")}

    def _flags(self) -> Sequence[str]:
        if isinstance(self.flags, str):
            raise TypeError(f"flags must be a list, such as {self.flags.split()}")
        return self.flags

    def _options(self, rows: Input, names: list[str]) -> dict[str, Any]:
        """Returns the flags that the parameters stand for, by name."""
        options = self._settings_options()
        for kind in KINDS:
            options[kind] = _specs(kind, getattr(self, kind), names)
        options["compare"] = _pairs(self.compare)
        if self.like is None:
            texts = not rows.names and names == ["text"]
            if texts and not any(options[kind] for kind in KINDS):
                options["text" if self.kmers is None else "sequence"] = "text"
            options["keep_others"] = True if options["text"] else None
        return options

    @contextlib.contextmanager
    def _arguments(self, options: dict[str, Any]) -> Iterator[list[str]]:
        """Gives the arguments of one command: options, like and flags."""
        arguments = [*_command.flags(options), *self._flags()]
        if self.like is None:
            yield arguments
        elif not isinstance(self.like, dict) and "bias" in read_header(self.like):
            # A model has more to give than settings: its C, loss and weighting.
            yield [f"--like={os.fspath(self.like)}", *arguments]
        else:
            with _command.like(resolve(self.like)) as like:
                yield [like, *arguments]

    def _remember(
        self, settings: Settings, names: list[str], width: int | None, named: bool
    ) -> None:
        """Keeps the settings, and what later input must be like."""
        self.settings_, self._names = settings, names
        for stale in ("n_features_in_", "feature_names_in_"):
            if hasattr(self, stale):
                delattr(self, stale)
        if width is not None:
            self.n_features_in_ = width
        if named:
            self.feature_names_in_ = np.array(names, dtype=object)

    def _later_table(self, X: Any) -> pa.Table:
        """Returns rows with the names of the columns that were fitted."""
        rows = _tables.read(X)
        if rows.names and hasattr(self, "feature_names_in_"):
            return pa.table(rows.columns, rows.names)
        kinds = [column["kind"] for column in self.settings_["schema"]["columns"]]
        fitted_sparse = kinds == ["sparse"] and len(self._names) == 1
        self._check_width(rows, fitted_sparse and rows.is_sparse)
        if rows.is_sparse and not fitted_sparse:
            rows = _tables.read(X.toarray())
        elif fitted_sparse and rows.is_numeric():
            rows = rows.to_sparse()
        names = self._names
        if len(names) != len(rows.columns):  # the commands then go by position
            names = [f"x{i}" for i in range(len(rows.columns))]
        return pa.table(rows.columns, names)

    def _check_width(self, rows: Input, is_sparse: bool) -> None:
        fitted = getattr(self, "n_features_in_", rows.width)
        if rows.width == fitted:
            return
        message = (
            f"X has {rows.width} features, but {type(self).__name__} is expecting "
            f"{fitted} features as input"
        )
        if len(rows.shape) == 1:
            message += ". Reshape your data: one row is [row], or row.reshape(1, -1)"
        if not (is_sparse and self._any_sparse_width):
            raise ValueError(message)
        if fitted > 1:  # 1 is a column of lists, which has no width
            warn_caller(f"{message}; its columns are matched by their indices")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.string = tags.input_tags.categorical = True
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        return tags


def unused_name(name: str, names: Iterable[str]) -> str:
    """Returns name, made longer until the commands cannot take it for one of names."""
    taken = set(map(fold, names))
    while fold(name) in taken:
        name += "_"
    return name


def fold(name: str) -> str:
    """Returns a column's name as settings usually spell it."""
    return "_".join(name.lower().split())


def _pairs(given: Any) -> list[str]:
    """Returns the values of --compare."""
    pairs = [] if given is None else list(given)
    if any(isinstance(pair, str) or len(pair) != 2 for pair in pairs):
        raise TypeError("compare must be a list of pairs, such as [('name', 'title')]")
    return [",".join(_quoted(str(name)) for name in pair) for pair in pairs]


def _quoted(name: str) -> str:
    """Returns a name as a member of a flag's list, which is a line of CSV."""
    return '"' + name.replace('"', '""') + '"' if "," in name or '"' in name else name


def _specs(kind: str, given: Any, names: list[str]) -> list[Any]:
    """Returns the values of a kind's flag, and says how it counts positions."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    specs = list(given) if several else [] if given is None else [given]
    for spec in specs:
        if isinstance(spec, Integral) and str(spec) not in names:
            rule = f"{kind}={spec}: positions count from 1, as in the commands"
            if not 1 <= int(spec) <= len(names):
                raise InputError(
                    f"{rule}, up to {len(names)}; {names[0]!r} is the first"
                )
            name = names[int(spec) - 1]
            warn_caller(f"{rule}, so this is the column {name!r}; give its name")
    return specs

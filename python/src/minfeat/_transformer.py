"""The scikit-learn transformer."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from minfeat import _command
from minfeat._load import to_matrix
from minfeat._rows import rows_of
from minfeat._sealed import SealedReader
from minfeat._settings import Settings, StrPath, column_count, resolve
from minfeat._tables import is_text, to_columns

Lengths = int | tuple[int, int] | str
Columns = str | Sequence[str]

_SETTINGS = (
    "k",
    "b",
    "seed",
    "empty",
    "words",
    "chars",
    "kmers",
    "counts",
    "cross",
    "grids",
)
_KINDS = ("text", "category", "number", "sequence", "ignore")


class Featurizer(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Turns texts or tables into b-bit MinHash features by running featurize.

    X is a sequence of texts, a pandas, polars or Arrow table, a 2-D array (whose
    columns are called x0, x1, ...) or a sparse matrix. Each row of X gives one row
    of features, which is all zeros for an empty or missing text.

    A parameter left None has featurize's default, or is chosen from X by fit.

    Args:
        k, b, seed, empty, counts, cross, grids: as the flags of those names.
        words, chars, kmers: n-gram lengths, such as 3 or (1, 2). With kmers, a
            sequence of texts is read as DNA, RNA or protein.
        text, category, number, sequence, ignore: the columns to read in that way.
        like: settings, or a file that has them, to use in place of choosing any.
        flags: further flags of featurize, such as ["--canonical"].
        normalize: give rows unit length, as a linear model's default C expects.
            Otherwise every stored value is 1.
        threads: the most threads that featurize uses. None means all cores.

    Attributes:
        settings_: the settings that fit fixed, and that transform uses.
        notes_: what featurize said of its choices, such as columns left out.
    """

    grids: int | None = None  # for a pickle of a release that had no grids

    def __init__(
        self,
        *,
        k: int | None = None,
        b: int | None = None,
        seed: int | None = None,
        empty: str | None = None,
        words: Lengths | None = None,
        chars: Lengths | None = None,
        kmers: Lengths | None = None,
        counts: bool | None = None,
        cross: int | None = None,
        grids: int | None = None,
        text: Columns | None = None,
        category: Columns | None = None,
        number: Columns | None = None,
        sequence: Columns | None = None,
        ignore: Columns | None = None,
        like: Settings | StrPath | None = None,
        flags: Sequence[str] = (),
        normalize: bool = True,
        threads: int | None = None,
    ) -> None:
        self.k = k
        self.b = b
        self.seed = seed
        self.empty = empty
        self.words = words
        self.chars = chars
        self.kmers = kmers
        self.counts = counts
        self.cross = cross
        self.grids = grids
        self.text = text
        self.category = category
        self.number = number
        self.sequence = sequence
        self.ignore = ignore
        self.like = like
        self.flags = flags
        self.normalize = normalize
        self.threads = threads

    def fit(self, X: Any, y: object = None) -> Self:
        """Fixes the settings from rows spread evenly over X. y is not used."""
        columns, names = to_columns(X)
        if not columns or len(columns[0]) == 0:
            raise ValueError("X is empty, so there is nothing to choose settings from")
        table = pa.table(columns, names or self._default_names(columns))
        step = -(-table.num_rows // _command.SAMPLE_ROWS)
        # Slices work on every Arrow type, which take does not.
        rows = [table.slice(i, 1) for i in range(0, table.num_rows, step)]
        sample = pa.concat_tables(rows).combine_chunks()
        options = {name: getattr(self, name) for name in _SETTINGS + _KINDS}
        if self.like is None:
            found = self._choose(sample, options, texts=not names and len(columns) == 1)
        else:
            with _command.like(resolve(self.like)) as like:
                arguments = [like, "--no-label", *_command.flags(options), *self.flags]
                found = _command.choose(sample, arguments)
        self.settings_, self.notes_ = found
        self.n_features_in_ = len(columns)
        self._names = table.column_names
        if names:
            self.feature_names_in_ = np.array(names, dtype=object)
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_
        return self

    def _default_names(self, columns: list[Any]) -> list[str]:
        if len(columns) == 1 and self.like is not None:
            return [resolve(self.like)["schema"]["columns"][0]["name"]]
        if len(columns) == 1 and is_text(columns[0]):
            return ["text"]
        return [f"x{i}" for i in range(len(columns))]

    def _choose(
        self, sample: pa.Table, options: dict[str, object], texts: bool
    ) -> tuple[Settings, list[str]]:
        if texts and is_text(sample[0]) and not any(options[kind] for kind in _KINDS):
            options["text" if self.kmers is None else "sequence"] = "text"
        # An empty label column keeps featurize from taking one of X's for the label.
        label, taken = "label", {name.strip().lower() for name in sample.column_names}
        while label in taken:
            label += "_"
        sample = sample.append_column(label, pa.nulls(sample.num_rows, pa.string()))
        options |= {"label": label, "no_label": True}
        options["keep_others"] = True if options["text"] else None
        return _command.choose(sample, [*_command.flags(options), *self.flags])

    def transform(self, X: Any) -> csr_matrix:
        """Returns X's features under the fitted settings: float32, k·2^b columns."""
        check_is_fitted(self)
        columns, names = to_columns(X)
        if not (names and hasattr(self, "feature_names_in_")):
            if len(columns) != self.n_features_in_:
                raise ValueError(
                    f"X has {len(columns)} features, but Featurizer is expecting "
                    f"{self.n_features_in_} features as input"
                )
            names = self._names
        table = pa.table(columns, names)
        with _command.like(self.settings_) as like:
            command = [_command.find("featurize"), *_command.FROM_STDIN, like]
            command += ["-o", "-", "--no-label", "--quiet", *self.flags]
            command += _command.flags({"threads": self.threads})
            batches = _command.stream(
                command, table.schema, table.to_batches(), SealedReader
            )
            parts = [rows_of(batch, self.settings_) for batch in batches]
        matrix = to_matrix(parts, self.settings_, self.normalize)
        if matrix.shape[0] != table.num_rows:
            raise ValueError(
                f"featurize gave {matrix.shape[0]} rows for {table.num_rows}; "
                "a transformer cannot skip rows, so drop the flag that does"
            )
        return matrix

    def fit_transform(self, X: Any, y: object = None) -> csr_matrix:
        """Fits and transforms. X may be an iterator, which is read once."""
        X = list(X) if hasattr(X, "__next__") else X
        return self.fit(X).transform(X)

    def get_feature_names_out(
        self, input_features: object = None
    ) -> NDArray[np.object_]:
        """Names each column by its bin and code, as in "bin12_code7"."""
        check_is_fitted(self)
        codes = 1 << self.settings_["b"]
        columns = range(column_count(self.settings_))
        return np.array([f"bin{j // codes}_code{j % codes}" for j in columns], object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.string = tags.input_tags.categorical = True
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        tags.input_tags.one_d_array = True
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags

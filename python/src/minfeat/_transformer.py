"""The scikit-learn transformer."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from sklearn.base import TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from minfeat import _command, _tables
from minfeat._base import Base, unused_name
from minfeat._load import to_matrix
from minfeat._rows import rows_of
from minfeat._sealed import SealedReader
from minfeat._settings import column_count


@dataclass(kw_only=True, eq=False, repr=False)
class Featurizer(TransformerMixin, Base):  # type: ignore[misc]
    """Turns texts or tables into b-bit MinHash features by running featurize.

    X is a sequence of texts, a pandas, polars or Arrow table, a 2-D array (whose
    columns are called x0, x1, ...) or a sparse matrix. Each row of X gives one row
    of features, which is all zeros for an empty or missing text.

    A parameter left None has featurize's default, or is chosen from X by fit.

    Args:
        k, b, seed, empty, counts, keep_case, cross, grids: as the flags of those names.
        words, chars, kmers: n-gram lengths, such as 3 or (1, 2). With kmers, a
            sequence of texts is read as DNA, RNA or protein.
        text, category, number, time, sequence, ignore: the columns to read in that
            way, by name or pattern. A position counts from 1, as in the flags, and
            gives a warning that says so.
        compare: pairs of columns to compare, such as [("name", "title")].
        like: settings, or a file that has them, to use in place of choosing any.
        flags: further flags of featurize, such as ["--canonical"].
        normalize: give rows unit length, as a linear model's default C expects.
            Otherwise every stored value is 1.
        threads: the most threads that featurize uses. None means all cores.

    Attributes:
        settings_: the settings that fit fixed, and that transform uses.
        notes_: what featurize said of its choices, such as columns left out.
    """

    normalize: bool = True

    # Files of LIBSVM rows that are loaded apart differ in width, and mean the same.
    _any_sparse_width: ClassVar[bool] = True

    def fit(self, X: Any, y: object = None) -> Self:
        """Fixes the settings from rows spread over all of X. y is not used."""
        rows = _tables.read(X)
        table = self._first_table(rows)
        names = table.column_names
        options = self._options(rows, names) | {"no_label": True}
        if self.like is None:
            # An empty label column keeps featurize from taking one of X's for the label.
            options["label"] = unused_name("label", names)
            empty = pa.nulls(table.num_rows, pa.string())
            table = table.append_column(options["label"], empty)

        sample, name, whole = table, "X", None
        if (step := -(-table.num_rows // _command.SAMPLE_ROWS)) > 1:
            # Slices work on every Arrow type, which take does not.
            slices = [table.slice(i, 1) for i in range(0, table.num_rows, step)]
            sample, name = pa.concat_tables(slices).combine_chunks(), f"X[::{step}]"
            whole = (lambda: table) if self.like is None else None
        with self._arguments(options) as arguments:
            found = _command.choose(sample, arguments, whole, (name, "X"))
        settings, self.notes_ = found
        self._remember(settings, names, rows.width, bool(rows.names))
        return self

    def transform(self, X: Any) -> csr_matrix:
        """Returns X's features under the fitted settings: float32, k·2^b columns."""
        check_is_fitted(self)
        table = self._later_table(X)
        with _command.like(self.settings_) as like:
            command = [_command.find("featurize"), *_command.FROM_STDIN, like]
            command += ["-o", "-", "--no-label", "--quiet", *self.flags]
            command += _command.flags({"threads": self.threads})
            batches = _command.stream(
                command, table.schema, table.to_batches(), SealedReader, {"stdin": "X"}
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
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags

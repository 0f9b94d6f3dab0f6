"""Turns y into the names of classes that the commands know, and names back into y."""

import functools
import io
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from scipy import sparse
from sklearn.utils.validation import column_or_1d

from minfeat import _command
from minfeat._sealed import SealedReader

_COLLECTIONS = (list, tuple, set, frozenset, np.ndarray)
# More values with fractions than a scale of half stars has are a quantity.
_MOST_FRACTIONS = 20
_EXACT = {"minfeat.labels": "exact"}


@dataclass(frozen=True)
class Truth:
    """The labels of some rows, as places in classes."""

    classes: NDArray[Any]
    codes: NDArray[np.integer[Any]]
    # Where each row's codes start and end, if rows have several.
    offsets: NDArray[np.integer[Any]] | None = None
    # The dtype of y, if it was a matrix with a column for each class.
    indicator: str | None = None
    is_sparse: bool = False

    def __len__(self) -> int:
        return len(self.codes) if self.offsets is None else len(self.offsets) - 1


def read(y: Any) -> Truth:
    """Reads a label for each row, a collection of them, or a matrix of 0 and 1."""
    if sparse.issparse(y):
        return _read_matrix(y, None)
    cells = _array(y)
    if cells.ndim == 2 and cells.shape[1] != 1:
        return _read_matrix(cells, getattr(y, "columns", None))
    if cells.ndim != 1:
        cells = column_or_1d(cells, warn=True)
    types = set(map(type, cells)) if cells.dtype == object else set()
    if not any(issubclass(kind, _COLLECTIONS) for kind in types):
        return Truth(*_classes(cells))
    for i, cell in enumerate(cells):
        if not isinstance(cell, _COLLECTIONS):
            raise ValueError(
                f"y[{i}] is {cell!r}, where other rows have lists of labels"
            )
    classes, codes = _classes(_flat([label for cell in cells for label in cell]))
    return Truth(classes, codes, np.cumsum([0, *map(len, cells)]))


def _array(y: Any) -> NDArray[Any]:
    if hasattr(y, "__array__") or isinstance(y, str | bytes):
        return np.asarray(y)
    cells = list(y)
    if cells and all(isinstance(cell, list | np.ndarray) for cell in cells):
        # Rows of one length are a matrix only if they are all 0 and 1, or a column.
        widths = set(map(len, cells))
        if len(widths) == 1 and (matrix := np.asarray(cells)).dtype.kind in "biuf":
            column = widths == {1}
            if column or np.isin(matrix, [0, 1]).all():
                return matrix
    return _flat(cells)


def _flat(cells: list[Any]) -> NDArray[Any]:
    """Returns a 1-D array. NumPy alone would make strings of [1, "a"]."""
    types = set(map(type, cells))
    if (
        types == {int, float}
        or len(types) == 1
        and (types <= {bool, int, float} or isinstance(cells[0], np.generic))
    ):
        return np.array(cells)
    return np.fromiter(cells, object, len(cells))


def _read_matrix(y: Any, names: Any) -> Truth:
    if y.dtype == object:  # a DataFrame of mixed or nullable dtypes
        y = _flat(y.ravel().tolist()).reshape(y.shape)
    values = y.tocoo().data if sparse.issparse(y) else y
    if not all(value in (0, 1) for value in set(values.ravel().tolist())):
        raise ValueError(
            f"y has the shape {y.shape}, so it must hold only 0 and 1, in a column for "
            "each label; for other labels, pass a set for each row"
        )
    matrix = sparse.csr_matrix(y if sparse.issparse(y) else y.astype(bool), copy=True)
    matrix.eliminate_zeros()
    named = names is not None and all(isinstance(name, str) for name in names)
    classes = np.array(list(names), object) if named else np.arange(y.shape[1])
    dtype = "int64" if y.dtype == object else y.dtype.name
    return Truth(classes, matrix.indices, matrix.indptr, dtype, sparse.issparse(y))


def _classes(cells: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """Returns the distinct labels in order, and each cell's place among them."""
    if cells.dtype.kind == "c":
        raise ValueError("Complex data not supported as labels")
    if cells.dtype != object:
        classes, codes = np.unique(cells, return_inverse=True)
    else:
        try:
            distinct = sorted(set(cells))
        except TypeError:
            distinct = sorted(set(cells), key=repr)
        places = {label: i for i, label in enumerate(distinct)}
        classes = np.fromiter(distinct, object, len(distinct))
        codes = np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))
    for label in classes:
        if _is_missing(label):
            raise ValueError(f"y contains {label}, which is no label; drop those rows")
    return classes, codes


def _distinct(labels: Any) -> NDArray[Any]:
    is_array = hasattr(labels, "__array__")
    return _classes(np.ravel(labels) if is_array else _flat(list(labels)))[0]


def _is_missing(label: Any) -> bool:
    if isinstance(label, float | np.floating):
        return not np.isfinite(label)
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas.NA
        return True


def check_classes(truth: Truth) -> None:
    """Refuses labels that a classifier cannot learn."""
    classes = truth.classes
    if len(classes) < 2:
        raise ValueError(f"y has {len(classes)} class, and training needs two or more")
    varied = len(classes) > min(_MOST_FRACTIONS, len(truth.codes) / 2)
    if varied and any(isinstance(c, float | np.floating) and c % 1 for c in classes):
        raise ValueError(
            f"y is continuous, with {len(classes)} values; use minfeat.Regressor, or "
            "pass them as strings if they are classes"
        )


class Labels:
    """A model's classes, the name that the commands have for each, and y's form."""

    def __init__(
        self,
        classes: NDArray[Any],
        names: list[str],
        several: bool,
        indicator: str | None = None,
        is_sparse: bool = False,
    ) -> None:
        self.classes, self.names, self.several = classes, names, several
        self.indicator, self.is_sparse = indicator, is_sparse
        self.places = {name: i for i, name in enumerate(names)}

    @classmethod
    def of(cls, truth: Truth) -> Self:
        names, several = _names(truth.classes), truth.offsets is not None
        return cls(truth.classes, names, several, truth.indicator, truth.is_sparse)

    @classmethod
    def given(cls, classes: Any, truth: Truth) -> Self:
        """Returns the labels that partial_fit is told of, in the truth's form."""
        if truth.indicator:  # its columns are the classes
            if len(classes) != len(truth.classes):
                raise ValueError(
                    f"y has {len(truth.classes)} columns for {len(classes)} classes"
                )
            return cls.of(truth)
        return cls.of(replace(truth, classes=_distinct(classes)))

    def check_same(self, classes: Any) -> None:
        """Refuses classes that are not these."""
        given = _distinct(classes)
        places = self._find(Truth(given, np.arange(len(given))))
        by_column = self.indicator and len(given) == len(self.classes)
        if sorted(places) != list(range(len(self.classes))) and not by_column:
            raise ValueError(
                f"`classes={given!r}` is not the same as on last call to partial_fit, "
                f"was: {self.classes!r}"
            )

    def place(self, truth: Truth) -> Truth:
        """Returns the truth with these classes, which must include its own."""
        if truth.offsets is not None and not self.several:
            raise ValueError("y has several labels a row, and the model learned one")
        places = self._find(truth)
        if (places < 0).any():
            raise ValueError(
                f"y has the labels {truth.classes[places < 0].tolist()}, which are "
                f"not among the classes {self.classes.tolist()}"
            )
        offsets = truth.offsets
        if self.several and offsets is None:  # a comma in a lone name is no separator
            offsets = np.arange(len(truth) + 1)
        codes = places[truth.codes]
        return replace(truth, classes=self.classes, codes=codes, offsets=offsets)

    def table(self, truth: Truth, heading: str) -> pa.Table:
        """Returns the label column of the rows that these classes are from."""
        names = pa.array(self.names, pa.string()).take(truth.codes)
        if truth.offsets is not None:
            names = pa.LargeListArray.from_arrays(truth.offsets, names)
        # Exact labels make a model that needs a later format, so only ask at need.
        plain = _as_read(tuple(self.names)) == self.names
        return pa.table({heading: names}, metadata={} if plain else _EXACT)

    def decode(self, answers: Sequence[Any]) -> Any:
        """Returns predicted names, or lists of them, in the form that y had."""
        if not self.several:
            try:
                return self.classes.take([self.places[name] for name in answers])
            except KeyError:  # a model with thresholds has given some row no label
                by_name = dict(zip(self.names, self.classes, strict=True))
                return np.fromiter(map(by_name.get, answers), object, len(answers))
        rows = [[self.places[name] for name in row] for row in answers]
        if self.indicator is None:
            lists = (self.classes.take(row).tolist() for row in rows)
            return np.fromiter(lists, object, len(rows))
        codes, offsets = (
            [c for row in rows for c in sorted(row)],
            np.cumsum([0, *map(len, rows)]),
        )
        ones, shape = np.ones(len(codes), self.indicator), (len(rows), len(self.names))
        matrix = sparse.csr_matrix((ones, codes, offsets), shape)
        return matrix if self.is_sparse else matrix.toarray()

    def matches(self, truth: Truth, answers: Sequence[Any]) -> NDArray[np.bool_]:
        """Tells for each row whether the predicted names are just its labels."""
        codes = self._find(truth)[truth.codes]
        if not self.several and truth.offsets is None:
            return np.array(
                codes == [self.places.get(name, -2) for name in answers], bool
            )
        ends = np.arange(len(truth) + 1) if truth.offsets is None else truth.offsets
        rows = answers if self.several else [[name] for name in answers]
        return np.array(
            [
                set(codes[start:end]) == {self.places[name] for name in row}
                for start, end, row in zip(ends[:-1], ends[1:], rows, strict=True)
            ]
        )

    def _find(self, truth: Truth) -> NDArray[np.intp]:
        """Returns the place here of each of the truth's classes, or -1."""
        if truth.indicator and truth.classes.dtype != object:
            if len(truth.classes) != len(self.classes):
                raise ValueError(
                    f"y has {len(truth.classes)} columns for {len(self.classes)} classes"
                )
            return np.arange(len(self.classes))
        by_value = {label: i for i, label in enumerate(self.classes)}
        places = [by_value.get(label, -1) for label in truth.classes]
        if -1 in places:  # a model that train wrote has "1" where y may have 1
            for names in (spelt := _names(truth.classes)), _as_read(tuple(spelt)):
                for i, name in enumerate(names):
                    if places[i] < 0 and isinstance(name, str):
                        places[i] = self.places.get(name, -1)
        return np.array(places, np.intp)

    def weight_flags(self, weights: Mapping[Any, float] | str | None) -> Any:
        """Returns the values of --class-weight."""
        if not isinstance(weights, Mapping):
            return weights
        known = dict(zip(self.classes, self.names, strict=True))
        # As in scikit-learn, a fold may lack a class, but a slip is caught.
        if (unknown := weights.keys() - known.keys()) and known.keys() - weights.keys():
            raise ValueError(f"class_weight names {unknown}, which y lacks")
        items = (f"{name}={weights[c]}" for c, name in known.items() if c in weights)
        return ['"' + item.replace('"', '""') + '"' for item in items]

    def describe(self) -> dict[str, Any]:
        """Returns the JSON that restore needs beside a model's own names."""
        if self.indicator is None and self.classes.tolist() == self.names:
            return {}
        dtype = self.classes.dtype
        values = json.loads(json.dumps(self.classes.tolist(), default=str))
        if (
            dtype.kind in "SV"
            or np.array(values, dtype).tolist() != self.classes.tolist()
        ):
            return {}  # objects of a kind that only a pickle can hold
        found = {"classes": values, "dtype": dtype.str}
        if self.indicator:
            found |= {"indicator": self.indicator, "sparse": self.is_sparse}
        return found

    @classmethod
    def restore(cls, names: list[str], several: bool, found: dict[str, Any]) -> Self:
        """Returns the labels of a model. Without what describe gave, they are strings."""
        if "classes" in found:
            classes = np.array(found["classes"], found["dtype"])
            stored = _names(classes)
            if set(names) <= set(stored):  # train --from may have added one
                form = found.get("indicator"), found.get("sparse", False)
                return cls(classes, stored, several, *form)
        return cls(np.array(sorted(names), object), sorted(names), several)


def _spell(label: Any) -> str:
    """Spells a label as a file would have it."""
    if isinstance(label, bool | np.bool_):
        return str(label).lower()
    if isinstance(label, bytes):
        return label.decode(errors="backslashreplace")
    text = str(label).encode(errors="backslashreplace").decode()
    return text.removesuffix(".0") if isinstance(label, float | np.floating) else text


def _names(classes: NDArray[Any]) -> list[str]:
    """Returns distinct names. The commands trim a label, and take "" for none."""
    names = [_spell(label).strip() for label in classes]
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{i}: {label!a}"
        for i, (name, label) in enumerate(zip(names, classes.tolist(), strict=True))
    ]


@functools.lru_cache(16)
def _as_read(names: tuple[str, ...]) -> list[str | None]:
    """Asks featurize what it makes of labels: "1.0" is "1", and "null" is none."""
    table = pa.table({"label": names, "text": ["x"] * len(names)})
    with _command.shared(table) as rows:
        command = [_command.find("featurize"), rows, "--format=arrow", "-o", "-", "-q"]
        command += ["--text=text", "--task=classification", "--no-label", "-k1"]
        output, _ = _command.call([*command, f"--max-classes={len(names)}"])
    batches = SealedReader(io.BytesIO(output))
    return [name for batch in batches for name in batch["label"].to_pylist()]

"""What the classifier and the regressor share: running train, and asking its model."""

import contextlib
import itertools
import json
import os
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_array, check_is_fitted

from minfeat import _command, _messages, _tables
from minfeat._base import KINDS, Base, fold, unused_name
from minfeat._predictor import Answer, Predictor
from minfeat._settings import Settings, StrPath

# The note goes on a command line, which Windows limits to 32,767 characters with
# its escapes.
_LONGEST_NOTE = 16_000
# What predict must be told again, to open a model that train was allowed to make.
_LIMITS = ("--max-features", "--max-model-size", "--max-row-bytes", "--max-columns")


@dataclass(frozen=True)
class Trained:
    """What a run of train gives."""

    model: bytes
    summary: dict[str, Any]
    notes: list[str]


@dataclass(kw_only=True, eq=False, repr=False)
class Estimator(Base):
    C: float | None = None
    loss: str | None = None
    weighting: str | None = None
    tune: bool = False
    shrink: int | str | None = None

    def _read(self, X: Any, y: Any) -> _tables.Input:
        if y is None:
            name = type(self).__name__
            raise ValueError(
                f"{name} requires y to be passed, but the target y is None"
            )
        rows = _tables.read(X)
        if len(rows.shape) == 1 and rows.is_numeric():
            raise ValueError(
                "X is a 1-D array of numbers. Reshape your data: X.reshape(-1, 1) is "
                "one column, and X.reshape(1, -1) one row"
            )
        return rows

    def _train(
        self,
        rows: _tables.Input,
        table: pa.Table,
        target: pa.Table,
        sample_weight: Any,
        options: dict[str, Any],
        note: dict[str, Any],
    ) -> Trained:
        """Runs train on table, which holds the rows, and on the one column of target."""
        options = self._options(rows, table.column_names) | options
        options["tune"] = self.tune or None
        patterns = any("*" in str(options[kind]) for kind in KINDS)
        if rows.is_numeric() and not (rows.names or patterns or self.like):
            options["number"] = [*options["number"], "*"]  # none is a row number
        if len(rows.shape) == 2:
            note = note | {"width": rows.width, "columns": rows.names}
        options["note"] = _write_note(note)
        with self._arguments(options) as arguments:
            return self._run(table, target, sample_weight, arguments)

    def _go_on(
        self, X: Any, target: pa.Table, sample_weight: Any, options: dict[str, Any]
    ) -> Trained:
        """Runs train --from, with the fitted model and new rows."""
        table = self._later_table(X)
        if table.num_rows == 0:
            raise ValueError("X is empty, so there is nothing to learn")
        if sample_weight is None and self.settings_["schema"].get("weight"):
            sample_weight = 1  # or else train would miss the column
        options = self._settings_options() | options
        with _command.shared(self._predictor.model) as model:
            arguments = [f"--from={model}", *_command.flags(options), *self._flags()]
            names = {model: "the model"}
            return self._run(table, target, sample_weight, arguments, names)

    def _run(
        self,
        table: pa.Table,
        target: pa.Table,
        sample_weight: Any,
        arguments: list[str],
        names: Mapping[str, str] = {},
    ) -> Trained:
        """Runs train, and issues its warnings. It leaves the estimator as it is."""
        check_length("y", target.num_rows, table.num_rows)
        options: dict[str, Any] = {"c": self.C, "loss": self.loss}
        options |= {"weighting": self.weighting, "shrink": self.shrink}
        options["label"] = unused_name(target.column_names[0], table.column_names)
        table = table.append_column(options["label"], target[0])
        if sample_weight is not None:
            options["weight"] = unused_name("sample_weight", table.column_names)
            weights = row_weights(sample_weight, table.num_rows)
            table = table.append_column(options["weight"], pa.array(weights))
        table = table.replace_schema_metadata(target.schema.metadata)

        with _command.shared(table) as path:
            command = [_command.find("train"), path, "--format=arrow"]
            command += [*_command.flags(options), *arguments, "-o", "-", "--json"]
            model, said = _command.call(command, names={path: "X", **names})
        training = json.loads(said.pop().text)
        for message in said:
            if sample_weight is not None and message.kind == "unlabelled":
                continue  # it was asked for, and bagging does it all the time
            stopped = message.kind == "unconverged"
            _messages.warn([message], ConvergenceWarning if stopped else UserWarning)
        return Trained(model, training, _messages.lines(said))

    def _keep(self, trained: Trained) -> None:
        self.settings_: Settings = trained.summary.pop("settings")
        self.training_ = trained.summary
        self.notes_ = trained.notes
        self._predictor = Predictor(trained.model, self.settings_, _limits(self.flags))

    def _keep_first(
        self, trained: Trained, rows: _tables.Input, table: pa.Table
    ) -> None:
        self._keep(trained)
        self._remember(self.settings_, table.column_names, rows.width, bool(rows.names))

    def _fitted(self) -> Predictor:
        if not self.__sklearn_is_fitted__():
            check_is_fitted(self)  # it takes as long as a prediction
        return self._predictor

    def __sklearn_is_fitted__(self) -> bool:
        return "_predictor" in vars(self)

    def _ask(self, X: Any, *members: str) -> list[Any]:
        predictor, as_texts = self._fitted(), len(self._names) == 1
        return predictor.ask(X, self._later_table, members, self.threads, as_texts)

    def explain(self, X: Any) -> list[Answer]:
        """Returns for each row the words or cells behind its prediction.

        Each is the object that predict --explain --json gives: prediction, score,
        bias and contributions, which with the bias add up to the score.
        """
        return self._fitted().explain(self._later_table(X), self.threads)

    def contributions(self, X: Any) -> Any:
        """Returns for each row a baseline, and what each column of X adds to it.

        A row adds up to a regressor's prediction, or to the score that explain gives
        the predicted class. A pandas or polars X gives a DataFrame with the columns
        of predict --contributions. Any other gives an array, with the baseline first.
        """
        flags = ["--contributions"]
        found = self._fitted().table(self._later_table(X), flags, self.threads)
        columns = {"baseline": found["baseline"].to_numpy()}
        for name, read in zip(self._names, self._names_read(), strict=True):
            columns[f"contribution_{name}"] = (
                found[f"contribution_{read}"].to_numpy()
                if read
                else np.zeros(found.num_rows)
            )
        return _tables.like(X, columns)

    @property
    def feature_importances_(self) -> NDArray[np.float64]:
        """Each column's share of the mean size of the training rows' contributions."""
        sizes = self._fitted().describe().get("mean_contributions")
        if not sizes or len(self._names) != getattr(self, "n_features_in_", 1):
            raise AttributeError(
                "feature_importances_ needs a model that this release trained on "
                "texts or on a dense table"
            )
        total = sum(sizes.values()) or 1
        return np.array([sizes.get(read, 0) / total for read in self._names_read()])

    def _names_read(self) -> list[str | None]:
        """Returns the model's name for each column of X, or None if it is left out."""
        unused = {column["name"] for column in self.settings_["schema"]["columns"]}
        names: list[str | None] = []
        for position, name in enumerate(self._names, 1):
            # A name keeps its case if only that tells it from another.
            spellings = (name.strip(), fold(name) or f"column_{position}")
            read = next(
                (spelling for spelling in spellings if spelling in unused), None
            )
            unused.discard(read)
            names.append(read)
        return names

    def drift(self, X: Any) -> list[dict[str, Any]]:
        """Returns the columns of X that have changed since training. It needs no y.

        Each is an object of the list drift in predict --json, with column and cause.
        """
        return self._fitted().drift(self._later_table(X), self.threads)

    def save(self, path: StrPath) -> None:
        """Writes the model file that predict and load_model open, whole or not at all."""
        model, target = self._fitted().model, Path(os.path.realpath(path))
        if target.exists() and not target.is_file():  # a pipe cannot be replaced
            target.write_bytes(model)
            return
        partial = target.with_name(f".{uuid.uuid4().hex}.tmp")
        try:
            partial.write_bytes(model)
            with contextlib.suppress(FileNotFoundError):
                partial.chmod(target.stat().st_mode)
            partial.replace(target)
        except OSError as error:
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        finally:
            partial.unlink(missing_ok=True)


def _write_note(note: dict[str, Any]) -> str | None:
    """Returns what load_model needs to know of X and y, as far as there is room."""
    while note and len(text := json.dumps({"python": note})) > _LONGEST_NOTE:
        longest = max(note, key=lambda key: len(json.dumps(note[key])))
        lost = ("columns", "width") if longest == "columns" else (longest,)
        note = {key: value for key, value in note.items() if key not in lost}
    return text if note else None


def read_note(text: str) -> dict[str, Any]:
    try:
        return dict(json.loads(text)["python"])
    except (ValueError, TypeError, KeyError):  # the user's own note
        return {}


def _limits(flags: Sequence[str]) -> list[str]:
    words = [part for flag in flags for part in str(flag).split("=", 1)]
    return [f"{a}={b}" for a, b in itertools.pairwise(words) if a in _LIMITS]


def check_length(what: str, length: int, rows: int) -> None:
    if length != rows:
        raise ValueError(f"X has {rows} rows, but {what} has {length}")


def row_weights(given: Any, rows: int) -> NDArray[np.float64]:
    if np.isscalar(given):
        given = np.full(rows, given)
    weights: NDArray[np.float64] = check_array(
        given, dtype=np.float64, ensure_2d=False, input_name="sample_weight"
    )
    if weights.ndim != 1:
        raise ValueError(f"sample_weight has the shape {weights.shape}; it must be 1-D")
    check_length("sample_weight", len(weights), rows)
    if weights.min() < 0 or not weights.any():
        raise ValueError("sample_weight must be zero or more, and not all zero")
    return weights

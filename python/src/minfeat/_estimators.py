"""The scikit-learn classifier and regressor, which run train and predict."""

import contextlib
import itertools
import json
import os
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags
from sklearn.utils.validation import check_array, check_is_fitted, column_or_1d

from minfeat import _command, _labels, _messages, _tables
from minfeat._base import KINDS, Base, unused_name
from minfeat._errors import FormatError, InputError
from minfeat._labels import Labels
from minfeat._predictor import Answer, Predictor
from minfeat._settings import Settings, StrPath, is_regression

# The note goes on a command line, which Windows limits to 32,767 characters with
# its escapes.
_LONGEST_NOTE = 16_000
# What predict must be told again, to open a model that train was allowed to make.
_LIMITS = ("--max-features", "--max-model-size", "--max-row-bytes", "--max-columns")


@dataclass(frozen=True)
class _Trained:
    """What a run of train gives."""

    model: bytes
    summary: dict[str, Any]
    notes: list[str]


@dataclass(kw_only=True, eq=False, repr=False)
class _Estimator(Base):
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
    ) -> _Trained:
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
    ) -> _Trained:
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
    ) -> _Trained:
        """Runs train, and issues its warnings. It leaves the estimator as it is."""
        _check_length("y", target.num_rows, table.num_rows)
        options: dict[str, Any] = {"c": self.C, "loss": self.loss}
        options |= {"weighting": self.weighting, "shrink": self.shrink}
        options["label"] = unused_name(target.column_names[0], table.column_names)
        table = table.append_column(options["label"], target[0])
        if sample_weight is not None:
            options["weight"] = unused_name("sample_weight", table.column_names)
            weights = _weights(sample_weight, table.num_rows)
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
        return _Trained(model, training, _messages.lines(said))

    def _keep(self, trained: _Trained) -> None:
        self.settings_: Settings = trained.summary.pop("settings")
        self.training_ = trained.summary
        self.notes_ = trained.notes
        self._predictor = Predictor(trained.model, self.settings_, _limits(self.flags))

    def _keep_first(
        self, trained: _Trained, rows: _tables.Input, table: pa.Table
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


@dataclass(kw_only=True, eq=False, repr=False)
class Classifier(ClassifierMixin, _Estimator):  # type: ignore[misc]
    """A linear classifier with calibrated probabilities, trained by the train command.

    X is a sequence of texts, a pandas, polars or Arrow table, a 2-D array or a
    sparse matrix. y has a label of any dtype for each row. For several labels it
    has a set or list for each row, or a column of 0 and 1 for each label.
    Predictions have y's form.

    A parameter left None has train's default, or is chosen from the data.

    Args:
        C, loss, weighting, tune, shrink: as train's flags of those names.
        class_weight: "balanced", or a dict from label to weight.
        flags: further flags of train, such as ["--cv=5", "--report=r.html"].
        The others: as in Featurizer.

    Attributes:
        classes_: the labels in order, which is that of predict_proba's columns.
        settings_: how rows become features.
        training_: what train --json prints: rows, c, converged, any test and more.
        notes_: what train said of its choices, such as columns left out.
    """

    class_weight: Mapping[Any, float] | str | None = None

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Trains on X and y. A row of weight 0 is left out."""
        rows = self._read(X, y)
        table = self._first_table(rows)
        truth = _labels.read(y)
        return self._fit(rows, table, truth, _name(y), sample_weight)

    def partial_fit(
        self, X: Any, y: Any, classes: Any = None, sample_weight: Any = None
    ) -> Self:
        """Goes on training with more rows. A call that fails changes nothing.

        The first call is a fit, which fixes the settings, so give it a fair sample.
        It needs classes: every label that any call will bring. A later call is
        refused if it would harm the model, as rows of a new class alone would.
        """
        rows = self._read(X, y)
        truth = _labels.read(y)
        if not self.__sklearn_is_fitted__():
            if classes is None:
                raise ValueError(
                    "classes must be passed on the first call to partial_fit."
                )
            truth = Labels.given(classes, truth).place(truth)
            table = self._first_table(rows)
            return self._fit(rows, table, truth, _name(y), sample_weight)
        labels = self._labels
        if classes is not None:
            labels.check_same(classes)
        target = labels.table(labels.place(truth), _name(y))
        trained = self._go_on(X, target, sample_weight, self._label_options(labels))
        _check_labels(trained, labels)
        self._keep(trained)
        return self

    def _fit(
        self,
        rows: _tables.Input,
        table: pa.Table,
        truth: _labels.Truth,
        heading: str,
        sample_weight: Any,
    ) -> Self:
        _labels.check_classes(truth)
        labels = Labels.of(truth)
        target = labels.table(truth, heading)
        options = self._label_options(labels) | {"task": "classification"}
        note = labels.describe()
        trained = self._train(rows, table, target, sample_weight, options, note)
        _check_labels(trained, labels)
        self._keep_first(trained, rows, table)
        self._labels = labels
        self.classes_ = labels.classes
        return self

    def _label_options(self, labels: Labels) -> dict[str, Any]:
        return {
            "multi_label": labels.several or None,
            "class_weight": labels.weight_flags(self.class_weight),
        }

    def _answers(self, X: Any) -> Any:
        self._fitted()
        return self._ask(X, "labels" if self._labels.several else "prediction")[0]

    def predict(self, X: Any) -> Any:
        """Returns each row's likeliest label, or else all the labels that it has."""
        answers = self._answers(X)
        return self._labels.decode(answers)

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        """Returns a probability for each row and each of classes_."""
        self._fitted()
        learned = list(self.training_["classes"])  # without those that had no weight
        columns = self._ask(X, *(f"probability_{name}" for name in learned))
        probabilities = np.zeros((len(columns[0]), len(self.classes_)))
        places = [self._labels.places[name] for name in learned]
        probabilities[:, places] = np.array(columns, np.float64).T
        return probabilities

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Returns the accuracy. A row with several labels needs all of them right."""
        answers, truth = self._answers(X), _labels.read(y)
        _check_length("y", len(truth), len(answers))
        if len(answers) == 0:
            raise ValueError("X is empty, so there is nothing to score")
        weights = None if sample_weight is None else _weights(sample_weight, len(truth))
        return float(np.average(self._labels.matches(truth, answers), weights=weights))

    def explain(self, X: Any) -> list[Answer]:
        """Returns for each row the words or cells behind its likeliest label.

        Each is the object that predict --explain --json gives: prediction,
        probability, score, bias and contributions, which with the bias add up to
        the score. Its labels are those of classes_.
        """
        answers = super().explain(X)
        label = dict(zip(self._labels.names, self.classes_, strict=True))
        for answer in answers:
            answer["prediction"] = label.get(answer["prediction"])
            if "labels" in answer:
                answer["labels"] = [label[name] for name in answer["labels"]]
        return answers

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_label = True
        return tags


@dataclass(kw_only=True, eq=False, repr=False)
class Regressor(RegressorMixin, _Estimator):  # type: ignore[misc]
    """A linear regression, trained by the train command. score gives R².

    It takes the X and the parameters of Classifier, and a number for each row.

    Args:
        epsilon: the errors that loss="epsilon-insensitive" lets pass, as train's flag.
    """

    epsilon: float | None = None

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Trains on X and y. A row of weight 0 is left out."""
        rows = self._read(X, y)
        table = self._first_table(rows)
        options = {"task": "regression", "epsilon": self.epsilon}
        trained = self._train(rows, table, _quantities(y), sample_weight, options, {})
        self._keep_first(trained, rows, table)
        return self

    def partial_fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Goes on training with more rows. A call that fails changes nothing.

        The first call is a fit, which fixes the settings, so give it a fair sample.
        """
        if not self.__sklearn_is_fitted__():
            return self.fit(X, y, sample_weight)
        self._read(X, y)
        options = {"epsilon": self.epsilon}
        self._keep(self._go_on(X, _quantities(y), sample_weight, options))
        return self

    def predict(self, X: Any) -> NDArray[np.float64]:
        """Returns a number for each row."""
        return np.array(self._ask(X, "prediction")[0], np.float64)


def load_model(
    path: StrPath, *, flags: Sequence[str] = (), threads: int | None = None
) -> Classifier | Regressor:
    """Opens a model that train or save wrote, as a fitted estimator.

    The labels of a model that train wrote are strings, as predict prints them.

    Args:
        flags: limits to raise, such as ["--max-model-size=8GB"].
        threads: the most threads that predict uses. None means all cores.

    Raises:
        FormatError: the file is damaged, too new, or no model.
    """
    model, name = Path(path).read_bytes(), os.fspath(path)
    with _command.shared(model) as shared:
        command = [_command.find("featurize"), "--info", shared, *flags]
        try:
            info, _ = _command.run(command, names={shared: name})
        except InputError as error:
            raise FormatError(error.reason) from None
    if info["kind"] != "model":
        raise FormatError(f"{name}: it is not a model; make one with train")
    settings, note = info["settings"], _read_note(info.get("note", ""))
    estimator: Classifier | Regressor
    if is_regression(settings):
        estimator = Regressor(flags=flags, threads=threads)
    else:
        estimator = Classifier(flags=flags, threads=threads)
        labels = Labels.restore(info["labels"], info["multi_label"], note)
        estimator._labels, estimator.classes_ = labels, labels.classes
        # Weights that were fitted elsewhere may come without counts.
        info["classes"] = dict.fromkeys(info["labels"], 0) | (info["classes"] or {})
    estimator._keep(_Trained(model, info, []))
    estimator._remember(settings, *_inputs(settings["schema"], note))
    return estimator


def _inputs(
    schema: dict[str, Any], note: dict[str, Any]
) -> tuple[list[str], int | None, bool]:
    """Returns the names of a model's X, its width if known, and whether it had names."""
    names = [column["name"] for column in schema["columns"]]
    is_sparse = [column["kind"] for column in schema["columns"]] == ["sparse"]
    if note.get("columns"):
        return note["columns"], note["width"], True
    if width := note.get("width"):
        whole = is_sparse or width == len(names)
        return names if whole else [f"x{i}" for i in range(width)], width, False
    if schema.get("width"):  # a table with no header, which goes by position
        return names, None, False
    return names, None if is_sparse else len(names), True


def _write_note(note: dict[str, Any]) -> str | None:
    """Returns what load_model needs to know of X and y, as far as there is room."""
    while note and len(text := json.dumps({"python": note})) > _LONGEST_NOTE:
        longest = max(note, key=lambda key: len(json.dumps(note[key])))
        lost = ("columns", "width") if longest == "columns" else (longest,)
        note = {key: value for key, value in note.items() if key not in lost}
    return text if note else None


def _read_note(text: str) -> dict[str, Any]:
    try:
        return dict(json.loads(text)["python"])
    except (ValueError, TypeError, KeyError):  # the user's own note
        return {}


def _limits(flags: Sequence[str]) -> list[str]:
    words = [part for flag in flags for part in str(flag).split("=", 1)]
    return [f"{a}={b}" for a, b in itertools.pairwise(words) if a in _LIMITS]


def _name(y: Any) -> str:
    """Returns the name that the label has in the model, for predict --score."""
    name = getattr(y, "name", None)
    return name if isinstance(name, str) and name.strip() else "label"


def _quantities(y: Any) -> pa.Table:
    values = check_array(y, dtype=np.float64, ensure_2d=False, input_name="y")
    return pa.table({_name(y): column_or_1d(values, warn=True)})


def _check_labels(trained: _Trained, labels: Labels) -> None:
    if strange := trained.summary["classes"].keys() - labels.names:
        raise InputError(f"like or flags make train read labels of y as {strange}")


def _check_length(what: str, length: int, rows: int) -> None:
    if length != rows:
        raise ValueError(f"X has {rows} rows, but {what} has {length}")


def _weights(given: Any, rows: int) -> NDArray[np.float64]:
    if np.isscalar(given):
        given = np.full(rows, given)
    weights: NDArray[np.float64] = check_array(
        given, dtype=np.float64, ensure_2d=False, input_name="sample_weight"
    )
    if weights.ndim != 1:
        raise ValueError(f"sample_weight has the shape {weights.shape}; it must be 1-D")
    _check_length("sample_weight", len(weights), rows)
    if weights.min() < 0 or not weights.any():
        raise ValueError("sample_weight must be zero or more, and not all zero")
    return weights

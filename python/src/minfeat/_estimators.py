"""The scikit-learn classifier and regressor, and the loading of saved ones."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_array, column_or_1d

from minfeat import _command, _labels, _tables
from minfeat._errors import FormatError, InputError
from minfeat._estimator import Estimator, Trained, check_length, read_note, row_weights
from minfeat._labels import Labels
from minfeat._predictor import Answer
from minfeat._settings import StrPath, is_regression


@dataclass(kw_only=True, eq=False, repr=False)
class Classifier(ClassifierMixin, Estimator):  # type: ignore[misc]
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
        feature_importances_: each column's share of what moves the predictions.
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

    def predict_log_proba(self, X: Any) -> NDArray[np.float64]:
        """Returns the logarithms of predict_proba."""
        with np.errstate(divide="ignore"):
            return np.log(self.predict_proba(X))

    def decision_function(self, X: Any) -> NDArray[np.float64]:
        """Returns finite scores that rise with the probabilities.

        Two classes give one for each row, the log odds of classes_[1]. More classes
        give the logarithm of each probability, and several labels each one's log odds.
        """
        probabilities = self.predict_proba(X)
        least = np.finfo(np.float64).tiny
        scores: NDArray[np.float64] = np.log(np.maximum(probabilities, least))
        if self._labels.several:
            scores -= np.log(np.maximum(1 - probabilities, np.finfo(np.float64).epsneg))
        elif len(self.classes_) == 2:
            scores = scores[:, 1] - scores[:, 0]
        return scores

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Returns the accuracy. A row with several labels needs all of them right."""
        answers, truth = self._answers(X), _labels.read(y)
        check_length("y", len(truth), len(answers))
        if len(answers) == 0:
            raise ValueError("X is empty, so there is nothing to score")
        weights = (
            None if sample_weight is None else row_weights(sample_weight, len(truth))
        )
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
class Regressor(RegressorMixin, Estimator):  # type: ignore[misc]
    """A linear regression, trained by the train command. score gives R².

    It takes the X and the parameters of Classifier, and a number for each row.

    Args:
        epsilon: the errors that loss="epsilon-insensitive" lets pass, as train's flag.
        link: "identity" or "log". Predictions are in the units of y under either.
        quantile: predict this quantile of y, such as 0.9, and not its mean.
    """

    epsilon: float | None = None
    link: str | None = None
    quantile: float | None = None

    def _label_options(self) -> dict[str, Any]:
        return {"epsilon": self.epsilon, "link": self.link, "quantile": self.quantile}

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Trains on X and y. A row of weight 0 is left out."""
        rows = self._read(X, y)
        table = self._first_table(rows)
        options = self._label_options() | {"task": "regression"}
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
        options = self._label_options()
        self._keep(self._go_on(X, _quantities(y), sample_weight, options))
        return self

    def predict(self, X: Any) -> NDArray[np.float64]:
        """Returns a number for each row."""
        return np.array(self._ask(X, "prediction")[0], np.float64)

    def predict_interval(self, X: Any, coverage: float = 0.9) -> Any:
        """Returns for each row a range that holds its y in the given share of rows.

        A pandas or polars X gives a DataFrame with the columns low and high. Any
        other gives an array of those two.
        """
        flags = [f"--interval={coverage}"]
        found = self._fitted().table(self._later_table(X), flags, self.threads)
        return _tables.like(X, {end: found[end].to_numpy() for end in ("low", "high")})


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
    settings, note = info["settings"], read_note(info.get("note", ""))
    estimator: Classifier | Regressor
    if is_regression(settings):
        estimator = Regressor(flags=flags, threads=threads)
    else:
        estimator = Classifier(flags=flags, threads=threads)
        labels = Labels.restore(info["labels"], info["multi_label"], note)
        estimator._labels, estimator.classes_ = labels, labels.classes
        # Weights that were fitted elsewhere may come without counts.
        info["classes"] = dict.fromkeys(info["labels"], 0) | (info["classes"] or {})
    estimator._keep(Trained(model, info, []))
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


def _name(y: Any) -> str:
    """Returns the name that the label has in the model, for predict --score."""
    name = getattr(y, "name", None)
    return name if isinstance(name, str) and name.strip() else "label"


def _quantities(y: Any) -> pa.Table:
    values = check_array(y, dtype=np.float64, ensure_2d=False, input_name="y")
    return pa.table({_name(y): column_or_1d(values, warn=True)})


def _check_labels(trained: Trained, labels: Labels) -> None:
    if strange := trained.summary["classes"].keys() - labels.names:
        raise InputError(f"like or flags make train read labels of y as {strange}")

"""Distributed training by MLlib's LinearSVC and LinearRegression."""

import contextlib
import functools
import json
import logging
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyspark import Broadcast
from pyspark.ml.classification import LinearSVC, LinearSVCModel
from pyspark.ml.linalg import VectorUDT
from pyspark.ml.regression import LinearRegression
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StructField, StructType

from minfeat import _command
from minfeat._rows import Rows, rows_of
from minfeat._settings import Settings, StrPath, is_regression, resolve
from minfeat.spark import _tasks
from minfeat.spark._ship import ship_command

log = logging.getLogger("minfeat")

_HELD_OUT_ROWS = 2000
_HELD_OUT_SHARE = 0.2
# Holding out less than this share costs too little accuracy to train again.
_NEGLIGIBLE_SHARE = 0.01
_MIN_ROWS_TO_CALIBRATE = 100
_MAX_CLASSES = 1000
# Without this, LinearSVC refuses a rare class whose rows are all held out.
_TWO_CLASSES = {"ml_attr": {"type": "nominal", "num_vals": 2}}


def train(
    rows: DataFrame,
    settings: Settings | StrPath,
    model: StrPath,
    *,
    c: float = 1.0,
    max_iterations: int = 100,
    calibrate: bool = True,
) -> dict[str, Any]:
    """Fits LinearSVC to the rows' features, and saves a model that predict loads.

    Columns are scaled by idf and rows to unit length, as the train command does.
    More than two classes take one fit each. Under the settings of a regression,
    the fit is a ridge regression by LinearRegression. Rows whose label is null are left
    out, and an empty list of labels is a negative example.

    Args:
        rows: raw rows, with the label column that the settings name.
        settings: those of choose_settings, or a file that has them.
        model: the file to write, on the driver.
        c: the price of training errors.
        max_iterations: the limit of each fit.
        calibrate: fit the probabilities to up to 2,000 held-out rows. Under 200,000
            rows, that takes a second fit with all rows. Under 100, it is not done.
            A regression has no probabilities, and holds out no rows.

    Returns:
        What `train --json` prints: rows, classes, converged and the rest.
    """
    if not (c > 0 and max_iterations > 0):
        raise ValueError("c and max_iterations must be positive")
    # A slip should cost no training.
    command = [_command.find("train"), "--import", "-", "-o", os.path.abspath(model)]
    if not Path(model).parent.is_dir() or Path(model).is_dir():
        raise FileNotFoundError(
            f"{model}: the model needs a file in a folder that exists"
        )
    settings = resolve(settings)
    with contextlib.ExitStack() as cleanup:
        problem = _prepare(rows, settings, cleanup)
        if is_regression(settings):
            linear = _regress(problem, c, max_iterations)
        else:
            linear = _classify(problem, c, max_iterations, calibrate)
    summary, _ = _command.run(
        command, json.dumps(linear | {"settings": settings}).encode()
    )
    return summary


@dataclass
class _Problem:
    examples: DataFrame  # labels, weight, draw (uniform from 0 to 1) and features
    rows: int
    unlabelled: int
    negatives: int  # rows of multi-label data that are known to have no label
    classes: dict[str, int]  # none in a regression, whose labels are doubles
    positives: list[str]  # the label that each score stands for
    columns: NDArray[np.int32]  # those that occur; features has only these
    scales: NDArray[np.float64]


def _idf(rows: int, having: Any) -> Any:
    return 1 + np.log((1 + rows) / (1 + having))


def _prepare(
    rows: DataFrame, settings: Settings, cleanup: contextlib.ExitStack
) -> _Problem:
    context = rows.sparkSession.sparkContext
    task = functools.partial(
        _tasks.to_examples, ship_command(context, "featurize"), settings
    )
    label = "double" if is_regression(settings) else "string"
    every = rows.mapInArrow(
        task, f"labels array<{label}>, weight double, indices array<int>"
    )
    every = every.withColumn("draw", F.rand(0)).persist()
    cleanup.callback(every.unpersist)
    usable = every.where(F.col("labels").isNotNull() & (F.col("weight") > 0))
    count = usable.count()
    classes = {} if is_regression(settings) else _count_classes(usable)
    if count == 0:
        raise ValueError("no row has a label; check the label column of the settings")
    counts = usable.select(F.explode("indices").alias("j")).groupBy("j").count()
    table = counts.toArrow().sort_by("j")
    if table.num_rows == 0:
        raise ValueError("no row has a feature; check which columns the settings read")
    columns, scales = table["j"].to_numpy(), _idf(count, table["count"].to_numpy())
    shared = context.broadcast((columns, scales))
    cleanup.callback(shared.unpersist)
    kept = [field for field in usable.schema.fields if field.name != "indices"]
    examples = usable.mapInArrow(
        functools.partial(_weigh, settings, shared),
        StructType([*kept, StructField("features", VectorUDT())]),
    ).persist()
    cleanup.callback(examples.unpersist)
    one_score = len(classes) == 2 and not settings["schema"].get("multi_label")
    positives = list(classes)[1:] if one_score else list(classes)
    unlabelled = every.count() - count
    negatives = usable.where(F.size("labels") == 0).count()
    return _Problem(
        examples, count, unlabelled, negatives, classes, positives, columns, scales
    )


def _count_classes(examples: DataFrame) -> dict[str, int]:
    counts = (
        examples.select(F.explode("labels").alias("label")).groupBy("label").count()
    )
    classes = dict(sorted((row[0], row[1]) for row in counts.take(_MAX_CLASSES + 1)))
    if len(classes) < 2:
        raise ValueError(
            f"training needs two classes or more, and the rows have {list(classes)}; "
            "check the label column of the settings"
        )
    if len(classes) > _MAX_CLASSES:
        raise ValueError(
            f"there are over {_MAX_CLASSES} classes, and each takes a fit; check the "
            "label column, or write shards for the train command"
        )
    return classes


def _weigh(
    settings: Settings, shared: Broadcast[Any], batches: _tasks.Batches
) -> Iterator[pa.RecordBatch]:
    """Replaces indices by idf-weighted unit vectors over the columns that occur.

    MLlib sends a dense vector to and from every task in every iteration, so the
    columns that no row has would be most of its work.
    """
    columns, scales = shared.value
    for batch in batches:
        rows = rows_of(batch, settings)
        places = np.searchsorted(columns, rows.columns).astype(np.int32)
        values, owners = scales[places], rows.owners()
        values /= np.sqrt(np.bincount(owners, values**2))[owners]
        features = _tasks.vectors(Rows(rows.lengths, places), values, len(columns))
        yield batch.drop_columns("indices").append_column("features", features)


def _classify(
    problem: _Problem, c: float, max_iterations: int, calibrate: bool
) -> dict[str, Any]:
    """Returns the JSON form of a model.Linear, but for its settings."""

    def fit(share_left_out: float) -> list[LinearSVCModel]:
        examples = problem.examples.where(F.col("draw") >= share_left_out)
        return _fit(examples, problem.positives, c, max_iterations)

    calibrate = calibrate and problem.rows >= _MIN_ROWS_TO_CALIBRATE
    share = min(_HELD_OUT_SHARE, _HELD_OUT_ROWS / problem.rows) if calibrate else 0
    fits = fit(share)
    held_out = _score(problem.examples.where(F.col("draw") < share), fits)
    if share > _NEGLIGIBLE_SHARE:
        fits = fit(0)
    iterations = max(fitted.summary().totalIterations for fitted in fits)
    return _linear(problem, "hinge", c, iterations, max_iterations) | {
        "weights": [fitted.coefficients.toArray().tolist() for fitted in fits],
        "bias": [fitted.intercept for fitted in fits],
        "held_out": held_out,
        "abstains": problem.negatives > 0,
    }


def _regress(problem: _Problem, c: float, max_iterations: int) -> dict[str, Any]:
    """Returns the JSON form of a model.Linear, but for its settings."""
    examples, target, weight = problem.examples, F.col("labels")[0], F.col("weight")
    total, mean = examples.agg(
        F.sum(weight), F.sum(weight * target) / F.sum(weight)
    ).collect()[0]
    squares = examples.agg(F.sum(weight * (target - mean) ** 2)).collect()[0][0]
    spread = (squares / total) ** 0.5 or 1.0
    # MLlib minimises half the mean squared error plus regParam·|w|²/2, where C prices
    # the sum. It divides regParam by the targets' deviation, so that is made 1.
    fitted = LinearRegression(
        regParam=1 / (2 * c * total),
        maxIter=max_iterations,
        standardization=False,
        weightCol="weight",
        solver="l-bfgs",  # the normal equations take memory by the square of the columns
    ).fit(examples.withColumn("label", (target - mean) / spread))
    iterations = fitted.summary.totalIterations
    return _linear(problem, "squared", c, iterations, max_iterations) | {
        "weights": [(spread * fitted.coefficients.toArray()).tolist()],
        "bias": [mean + spread * fitted.intercept],
    }


def _linear(
    problem: _Problem, loss: str, c: float, iterations: int, max_iterations: int
) -> dict[str, Any]:
    """Returns the members of a model.Linear that both tasks share."""
    return {
        "labels": list(problem.classes),
        "columns": problem.columns.tolist(),
        "scales": problem.scales.tolist(),
        "default_scale": _idf(problem.rows, 0),
        "training": {
            "rows": problem.rows,
            "unlabelled": problem.unlabelled,
            "classes": problem.classes,
            "loss": loss,
            "c": c,
            "weighting": "idf",
            "iterations": iterations,
            "converged": iterations < max_iterations,
        },
    }


def _fit(
    examples: DataFrame, positives: list[str], c: float, max_iterations: int
) -> list[LinearSVCModel]:
    # MLlib minimises the mean loss plus regParam·|w|²/2, where C prices the sum.
    total = examples.agg(F.sum("weight")).collect()[0][0]
    solver = LinearSVC(
        regParam=1 / (c * total),
        maxIter=max_iterations,
        standardization=False,
        weightCol="weight",
    )
    fits = []
    for label in positives:
        log.info("fitting class %r", label)
        target = F.array_contains("labels", label).cast("double")
        target = target.alias("label", metadata=_TWO_CLASSES)
        fits.append(solver.fit(examples.select("features", "weight", target)))
    return fits


def _score(examples: DataFrame, fits: list[LinearSVCModel]) -> list[dict[str, Any]]:
    weights = np.column_stack([fitted.coefficients.toArray() for fitted in fits])
    bias = np.array([fitted.intercept for fitted in fits])
    return [
        {
            "labels": row.labels,
            "weight": row.weight,
            "scores": (
                row.features.values @ weights[row.features.indices] + bias
            ).tolist(),
        }
        for row in examples.collect()
    ]

"""The operations that take one pass over a DataFrame."""

import functools
import logging
import os
import shutil
import uuid
from pathlib import Path

from pyspark.ml.linalg import VectorUDT
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import ArrayType, DoubleType, StringType, StructField, StructType

from minfeat import _command
from minfeat._errors import FormatError
from minfeat._settings import Settings, StrPath, is_regression, read_header, resolve
from minfeat.spark import _tasks
from minfeat.spark._ship import ship, ship_command

log = logging.getLogger("minfeat")

# As many as featurize draws from a file.
_DRAWN_ROWS = 10_000


def choose_settings(rows: DataFrame, *flags: str, **options: object) -> Settings:
    """Fixes the settings on the driver, from the first 2,000 rows.

    If they have numbers, one pass draws 10,000 rows at random instead,
    since bins and grids must cover all values even if the rows are sorted.

    flags are featurize's own, and options spell them as keywords: label="stars",
    text=["title", "body"], words=(1, 2), task="regression", no_label=True. The
    choices go to the logger "minfeat".
    """
    arguments = [*flags, *_command.flags(options)]
    sample = rows.limit(_command.SAMPLE_ROWS).toArrow()
    drawn = rows.orderBy(F.rand(0)).limit(_DRAWN_ROWS)
    larger = drawn.toArrow if sample.num_rows == _command.SAMPLE_ROWS else None
    settings, notes = _command.choose(sample, arguments, larger)
    for note in notes:
        log.info("%s", note)
    return settings


def featurize(
    rows: DataFrame, settings: Settings | StrPath, output: str = "features"
) -> DataFrame:
    """Adds a column of sparse Spark ML vectors: the features, at unit length.

    settings are those of choose_settings, or a file that has them.
    """
    schema = _extended(rows, [StructField(output, VectorUDT())])
    binary = ship_command(rows.sparkSession.sparkContext, "featurize")
    task = functools.partial(_tasks.add_vectors, binary, resolve(settings), output)
    return rows.mapInArrow(task, schema)


def predict(rows: DataFrame, model: StrPath) -> DataFrame:
    """Adds the columns prediction and probability, by a model file on the driver.

    A multi-label model adds predicted_labels too: all the labels that it gives. A
    regression adds only prediction, which is then a double.
    """
    header = read_header(model)
    if header.get("kind") != "model" or "bias" not in header:
        raise FormatError(f"{os.fspath(model)}: it is not a model; make one with train")
    added = [
        StructField("prediction", StringType()),
        StructField("probability", DoubleType()),
    ]
    if is_regression(header):
        added = [StructField("prediction", DoubleType())]
    elif header["multi_label"]:
        added.append(StructField("predicted_labels", ArrayType(StringType())))
    schema = _extended(rows, added)
    context = rows.sparkSession.sparkContext
    task = functools.partial(
        _tasks.add_predictions,
        ship_command(context, "predict"),
        ship(context, model),
        to_arrow_schema(StructType(added)),
    )
    return rows.mapInArrow(task, schema)


def write_shards(
    rows: DataFrame,
    settings: Settings | StrPath,
    folder: StrPath,
    layout: str = "indices",
) -> list[Path]:
    """Writes a feature file for each partition that has rows, and returns their paths.

    folder must be new, on a file system that the driver and the executors share. It
    appears whole or not at all: each attempt at a task writes a file of its own,
    and only those of the attempts that Spark accepted are kept.
    """
    if "://" in os.fspath(folder):
        raise ValueError(f"{folder}: shards need a mounted folder, not a URL")
    target = Path(folder).absolute()
    if target.exists():
        raise FileExistsError(f"{folder} exists; remove it, or name a new folder")
    binary = ship_command(rows.sparkSession.sparkContext, "featurize")
    attempts = target.with_name(f".{target.name}.{uuid.uuid4().hex}")
    task = functools.partial(
        _tasks.write_shard, binary, resolve(settings), str(attempts), layout
    )
    accepted = attempts / "accepted"
    accepted.mkdir(parents=True)
    try:
        for partition, path in rows.mapInArrow(
            task, "partition long, path string"
        ).collect():
            Path(path).rename(accepted / f"part-{partition:06}.arrow")
        accepted.rename(target)
    finally:
        shutil.rmtree(attempts, ignore_errors=True)
    return sorted(target.iterdir())


def _extended(rows: DataFrame, added: list[StructField]) -> StructType:
    for field in added:
        if field.name.lower() in map(str.lower, rows.columns):
            raise ValueError(
                f"the rows have a column {field.name!r} already; rename it"
            )
    return StructType([*rows.schema.fields, *added])

"""One cluster of two executor processes, on loopback, serves all these tests."""

import contextlib
import datetime
import ipaddress
import json
import os
import sys
from pathlib import Path

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import pyspark
import pytest
from pyspark.errors import PythonException
from pyspark.ml.linalg import Vectors, VectorUDT
from pyspark.sql import SparkSession
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.linear_model import Ridge
from sklearn.metrics import r2_score

import minfeat
from minfeat import spark
from minfeat.spark import _train
from minfeat.spark.__main__ import main

# Short jobs do not repay the optimising compiler.
JAVA = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Djava.net.preferIPv4Stack=true"


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    # Workers write under SPARK_HOME.
    home = tmp_path_factory.mktemp("spark")
    for part in ["bin", "jars", "python"]:
        (home / part).symlink_to(Path(pyspark.__file__).parent / part)
    (home / "RELEASE").touch()
    properties = {
        "spark.master": "local-cluster[2,1,1024]",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.driver.extraJavaOptions": JAVA,
        "spark.executor.extraJavaOptions": JAVA,
        # The executors have no minfeat but what Spark ships.
        "spark.executorEnv.PATH": os.defpath,
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.scheduler.maxRegisteredResourcesWaitingTime": "300s",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.execution.arrow.maxRecordsPerBatch": "700",
        "spark.sql.warehouse.dir": str(home / "warehouse"),
        "spark.task.maxFailures": "2",
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_HOME", str(home))
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_LOCAL_HOSTNAME", "localhost")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        with SparkSession.Builder().config(map=properties).getOrCreate() as session:
            yield session


@pytest.fixture(scope="module")
def data(tmp_path_factory, go, reviews):
    """Holds raw rows, and what one machine makes of them."""
    folder = tmp_path_factory.mktemp("data")
    for name, count, seed in [("train", 3000, 1), ("test", 12000, 2)]:
        rows = [row | {"id": i} for i, row in enumerate(reviews(count, seed))]
        rows[1]["text"], rows[2]["text"], rows[3]["text"] = "", None, '你好,\n"x"'
        pq.write_table(pa.Table.from_pylist(rows), folder / f"{name}.parquet")
    go("featurize", folder / "test.parquet", "--id=id", "-o", folder / "test.arrow")
    go("train", folder / "train.parquet", "--words=1", "-o", folder / "m.model")
    return folder


@pytest.fixture
def rows(session, data):
    """Has two partitions with rows, and an empty one."""
    rows = session.read.parquet(str(data / "test.parquet"))
    return rows.repartition(2).union(rows.where("id % 2 = 5"))


def fail_once(rows, marker, after):
    """Fails the first attempt at partition 0 after some batches, or at its end."""

    def task(batches):
        context = pyspark.TaskContext.get()
        doomed = context.partitionId() == context.attemptNumber() == 0
        for i, batch in enumerate(batches):
            if doomed and i == after:
                break
            yield batch
        if doomed:
            marker.touch()
            raise RuntimeError("a planned failure")

    return rows.mapInArrow(task, rows.schema)


def test_features_equal_one_machines_despite_a_failure(session, data, rows, tmp_path):
    want = minfeat.load(data / "test.arrow", normalize=True)
    settings = spark.choose_settings(
        session.read.parquet(str(data / "test.parquet")), id="id"
    )
    assert settings == want.settings
    frame = spark.featurize(fail_once(rows, tmp_path / "failed", 6), settings)
    assert frame.schema["features"].dataType == VectorUDT()
    got = sorted(frame.collect(), key=lambda row: row.id)
    assert (tmp_path / "failed").exists()
    raw = pq.read_table(data / "test.parquet").to_pylist()
    assert [row[:3] for row in got] == [tuple(row.values()) for row in raw]
    vectors = [row.features for row in got]
    assert {v.size for v in vectors} == {want.matrix.shape[1]}
    assert [len(v.indices) for v in vectors] == np.diff(want.matrix.indptr).tolist()
    assert np.array_equal(
        np.concatenate([v.indices for v in vectors]), want.matrix.indices
    )
    assert np.allclose(np.concatenate([v.values for v in vectors]), want.matrix.data)


def test_shards_hold_each_row_once_despite_a_failure(go, data, rows, tmp_path):
    failing = fail_once(rows, tmp_path / "failed", 6)
    paths = spark.write_shards(failing, data / "test.arrow", "shards", "packed")
    assert sorted(os.listdir()) == ["failed", "shards"]
    assert [path.name for path in paths] == ["part-000000.arrow", "part-000001.arrow"]
    got, want = minfeat.load(paths), minfeat.load(data / "test.arrow")
    order = np.argsort(got.ids.astype(int))
    assert np.array_equal(got.ids[order], want.ids)
    assert np.array_equal(got.labels[order], want.labels)
    assert (got.matrix[order] != want.matrix).nnz == 0
    assert go("train", *paths, "--memory=256MB")["rows"] == 12000
    with pytest.raises(FileExistsError):
        spark.write_shards(rows, data / "test.arrow", "shards")


def test_a_failed_job_leaves_no_shards(data, rows):
    with pytest.raises(PythonException, match='no column "text"'):
        spark.write_shards(rows.drop("text"), data / "test.arrow", "shards")
    assert os.listdir() == []


def test_predictions_equal_one_machines_despite_a_failure(go, data, rows, tmp_path):
    frame = fail_once(spark.predict(rows, data / "m.model"), tmp_path / "failed", 1)
    got = frame.toArrow().sort_by("id")
    assert (tmp_path / "failed").exists()
    want = go("predict", data / "m.model", data / "test.parquet")["predictions"]
    for name in ["prediction", "probability"]:
        assert got[name].to_pylist() == [row[name] for row in want]


def test_the_command_trains_as_well_as_one_machine(go, session, data, capsys):
    job = ["train", str(data / "train.parquet"), "--words", "1", "-o", "m.model"]
    assert main([*job, "--max-iterations", "30"]) == 0
    assert json.loads(capsys.readouterr().out)["rows"] == 3000
    truth = pq.read_table(data / "test.parquet")["label"].to_numpy()

    def score(model):
        answers = go("predict", model, data / "test.parquet")["predictions"]
        right = [answer["prediction"] for answer in answers] == truth
        return right.mean(), np.mean([answer["probability"] for answer in answers])

    (accuracy, confidence), (alone, _) = score("m.model"), score(data / "m.model")
    assert alone > 0.95 and abs(accuracy - alone) <= 0.005
    assert abs(confidence - accuracy) < 0.03


@pytest.mark.parametrize("multi_label", [False, True])
def test_one_fit_for_each_class(session, reviews, multi_label):
    raw = reviews(300, labels=("10", "9", "=x"), noise=0)
    truth = [row["label"] for row in raw]
    if multi_label:
        raw = [
            row | {"label": ["9", "=x"] if row["label"] == "9" else [row["label"]]}
            for row in raw
        ]
        raw[:40] = [{"label": [], "text": f"none of them {i}"} for i in range(40)]
    rows = session.createDataFrame(pa.Table.from_pylist([*raw, {"text": "no label"}]))
    settings = spark.choose_settings(rows, words=1)
    with pytest.warns(match="not calibrated"):
        summary = spark.train(
            rows, settings, "m.model", max_iterations=8, calibrate=False
        )
    assert (summary["rows"], summary["unlabelled"]) == (300, 1)
    got = spark.predict(rows, "m.model").collect()[:-1]
    if multi_label:
        right = [sorted(row.predicted_labels) == row.label for row in got]
    else:
        right = [row.prediction == label for row, label in zip(got, truth, strict=True)]
    assert np.mean(right) > 0.9


def test_times_and_case_equal_one_machines(go, session):
    days = [
        datetime.datetime(2024, 1, 1, tzinfo=datetime.UTC)
        + datetime.timedelta(hours=7 * i)
        for i in range(60)
    ]
    raw = {"label": ["a", "b"] * 30, "text": ["US", "us", "Us"] * 20, "sold": days}
    raw["price"] = np.random.default_rng(0).random(60)
    pq.write_table(pa.table(raw), "a.parquet")
    go("featurize", "a.parquet", "--keep-case", "-oa.arrow")
    want, rows = (
        minfeat.load("a.arrow"),
        session.read.parquet(os.path.abspath("a.parquet")),
    )
    settings = spark.choose_settings(rows, keep_case=True)
    assert settings == want.settings and settings["keep_case"]
    assert {"name": "sold", "kind": "time"} in settings["schema"]["columns"]
    got = [
        row.features.indices.tolist()
        for row in spark.featurize(rows, settings).collect()
    ]
    assert got == [row.indices.tolist() for row in want.matrix]


def test_regression_equals_ridge(go, session, houses):
    raw = sorted(houses(2500), key=lambda row: row["area"])
    pq.write_table(pa.Table.from_pylist([*raw, raw[0] | {"price": None}]), "a.parquet")
    rows = session.read.parquet(os.path.abspath("a.parquet"))
    settings = spark.choose_settings(rows, label="price", task="regression", grids=20)
    assert settings["bins"][0]["edges"][-1] > raw[2000]["area"]
    summary = spark.train(rows, settings, "m.model", c=0.5)
    assert (summary["rows"], summary["unlabelled"]) == (2500, 1)
    frame = spark.predict(rows, "m.model")
    assert frame.columns == [*rows.columns, "prediction"]
    got = frame.toArrow()["prediction"].to_numpy()[:-1]

    go("featurize", "a.parquet", "--like=m.model", "-oa.arrow")
    features = minfeat.load("a.arrow")
    X, y = TfidfTransformer().fit_transform(features.matrix[:-1]), features.labels[:-1]
    want = Ridge(alpha=1).fit(X, y).predict(X)
    assert np.abs(got - want).max() < 0.01 * y.std() and r2_score(y, got) > 0.95


def test_a_class_with_every_row_held_out(session):
    example = (["common"], 1.0, Vectors.dense([1.0]))
    examples = session.createDataFrame([example], ["labels", "weight", "features"])
    (fit,) = _train._fit(examples, ["rare"], c=1, max_iterations=1)
    assert fit.intercept < 0


def test_executors_use_the_shipped_package(data, rows):
    def where(batches):
        yield pa.record_batch({"path": [minfeat.__file__ for _ in batches]})

    frame = spark.featurize(rows.limit(1), data / "test.arrow")
    assert "minfeat.zip" in frame.mapInArrow(where, "path string").first().path


def test_mistakes_are_caught_on_the_driver(data, rows, capsys):
    with pytest.raises(ValueError, match="column 'text' already"):
        spark.featurize(rows, data / "test.arrow", output="text")
    with pytest.raises(minfeat.FormatError, match="not a model"):
        spark.predict(rows, data / "test.arrow")
    with pytest.raises(FileNotFoundError):
        spark.train(rows, data / "test.arrow", "nowhere/m.model")
    assert (
        main(["shards", str(data / "test.parquet"), "--label=stars", "-o", "out"]) == 1
    )
    assert "no such column" in capsys.readouterr().err


def test_two_executors_and_only_loopback(session):
    executor = "org.apache.spark.executor.CoarseGrainedExecutorBackend"
    executors, hosts = 0, set()
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):  # a worker may have just ended
            executors += executor in child.cmdline()
            sockets = child.net_connections()
            hosts |= {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN}
    assert executors == 2
    assert hosts and all(ipaddress.ip_address(host).is_loopback for host in hosts)

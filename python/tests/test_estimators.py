"""Classifier, Regressor and load_model, against the commands and scikit-learn."""

import datetime
import enum
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import accuracy_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import minfeat
from minfeat import Classifier, InputError, Regressor, _predictor, load_model

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*determines the label")

TEXTS = ["red apple", "red cherry", "blue sky", "blue sea", "green leaf", "green grass"]
TEXTS, TOPICS = TEXTS * 8, np.array([0, 0, 1, 1, 2, 2] * 8)
SMALL = {"k": 256, "b": 6}
Colour = enum.Enum("Colour", "RED BLUE GREEN")


def objects(*cells):
    return np.fromiter(cells, object, len(cells))


def members(answer, name):
    return [row[name] for row in answer["predictions"]]


@pytest.fixture(scope="module")
def shop():
    """A table of all plain kinds with gaps, a price that follows from it, and its band."""
    rng, n = np.random.default_rng(0), 400
    frame = pd.DataFrame(
        {
            "Item Name": [f"{TEXTS[i % 6]} of the year, no {i % 50}" for i in range(n)],
            "size": rng.normal(size=n),
            "narrow": rng.integers(0, 30, n).astype(np.float32) / np.float32(10),
            "count": pd.array(rng.integers(0, 9, n), "Int64"),
            "town": pd.Categorical(rng.choice(["Oslo", "NA", "1.0", " São "], n)),
            "sale": rng.random(n) < 0.5,
        }
    )
    price = (
        3 * frame["size"] + frame["narrow"] + 2 * frame["sale"] + rng.normal(size=n) / 5
    )
    for i, name in enumerate(["Item Name", "size", "count", "town"]):
        frame.loc[i, name] = None
    return frame, price.rename("price"), (price > 2).map({True: "dear", False: "cheap"})


def test_texts_give_the_model_of_the_command(go, reviews, save_csv):
    rows, later = reviews(300, labels="abc"), reviews(150, seed=1, labels="abc")
    go("train", save_csv("a.csv", rows), "-oa.model")
    want = go("predict", "a.model", save_csv("b.csv", later), "--probabilities")
    fitted = Classifier().fit([r["text"] for r in rows], [r["label"] for r in rows])
    fitted.save("b.model")
    assert Path("b.model").read_bytes() == Path("a.model").read_bytes()
    texts = [row["text"] for row in later]
    for model in (fitted, load_model("a.model")):
        for count in (1, 20, 150):  # by the stream, and by a run
            assert (
                list(model.predict(texts[:count]))
                == members(want, "prediction")[:count]
            )
            got = model.predict_proba(texts[:count])
            for place, label in enumerate("abc"):
                assert (
                    list(got[:, place]) == members(want, f"probability_{label}")[:count]
                )
    labels = [row["label"] for row in later]
    scores = go("train", "a.csv", "--test=b.csv")["test"]
    assert fitted.score(texts, labels) == pytest.approx(scores["accuracy"])


def test_a_regression_equals_the_command(go, shop):
    frame, price, _ = shop
    frame.assign(price=price).to_csv("a.csv", index=False)
    scores = go(
        "train",
        "a.csv",
        "--label=price",
        "--task=regression",
        "--test=a.csv",
        "-oa.model",
    )["test"]
    want = members(go("predict", "a.model", "a.csv"), "prediction")
    fitted = Regressor().fit(frame, price)
    fitted.save("b.model")
    assert members(go("predict", "b.model", "a.csv"), "prediction") == want
    for model in (fitted, load_model("a.model"), pickle.loads(pickle.dumps(fitted))):
        assert list(model.predict(frame)) == want
        assert list(model.predict(frame[:30])) == want[:30]
    assert fitted.score(frame, price) == pytest.approx(scores["r2"])
    assert scores["r2"] > 0.9


def test_every_container_gives_the_same(shop):
    frame, _, band = shop
    fitted = Classifier(**SMALL).fit(frame, band)
    want = fitted.predict_proba(frame)
    fitted.save("a.model")
    loaded, polars = load_model("a.model"), pl.from_pandas(frame)
    assert list(loaded.feature_names_in_) == list(frame.columns)
    wider = frame.assign(label=1, extra="x").iloc[:, ::-1]
    for rows in (frame, polars, pa.table(frame), wider):
        assert np.array_equal(loaded.predict_proba(rows), want)
        assert np.array_equal(loaded.predict_proba(rows[:50]), want[:50])
    assert np.array_equal(
        fitted.predict(frame[4:9].to_numpy()), fitted.predict(frame[4:9])
    )
    again = Classifier(**SMALL).fit(polars, pl.Series(band.to_list()))
    assert np.array_equal(again.predict_proba(frame), want)
    assert fitted.predict_proba(frame[:0]).shape == (0, 2)
    for rows in (frame, frame[:1]):
        with pytest.raises(InputError, match='no column "size"'):
            fitted.predict(rows.drop(columns="size"))


def test_few_rows_need_no_run(shop, monkeypatch):
    frame, price, _ = shop
    table, texts = Regressor(**SMALL).fit(frame, price), Classifier().fit(TEXTS, TOPICS)
    odd = ["", " ", None, 'a "red"\n\\ \0', "\ud800 blue", "绿 \u2028", "red " * 50_000]
    with pytest.warns(UserWarning, match="is missing in"):
        want = texts.predict_proba(odd * 20)[: len(odd)]
    monkeypatch.delattr(_predictor.Predictor, "_run")
    assert table.predict(frame[:9]).shape == (9,)
    assert np.array_equal(texts.predict_proba(odd), want)
    assert np.array_equal(texts.predict_proba(odd[3:]), want[3:])


def test_a_table_with_no_header(go):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 3)).round(3)
    np.savetxt("a.csv", np.column_stack([X[:, 0] > X[:, 2], X]), "%g", ",")
    go("train", "a.csv", "--label=1", "-oa.model")
    want = members(go("predict", "a.model", "a.csv"), "probability")
    for count in (5, 200):
        got = load_model("a.model").predict_proba(X[:count])
        assert list(got.max(axis=1)) == want[:count]


def test_sparse_and_dense_stand_for_each_other():
    X = sparse.random(200, 12, 0.4, "csr", random_state=0)
    y = X[:, 3:5].toarray().any(axis=1)
    for first in (X, X.toarray()):
        Classifier(**SMALL).fit(first, y).save("a.model")
        fitted = load_model("a.model")
        assert fitted.n_features_in_ == 12 and fitted.score(X, y) > 0.95
        want = fitted.predict_proba(X)
        for other in (X.toarray(), X.todok(), sparse.coo_array(X)):
            assert np.array_equal(fitted.predict_proba(other), want)
        with pytest.raises(ValueError, match="X has 11 features"):
            fitted.predict(X[:, 1:])


def test_an_array_has_no_row_numbers():
    X = np.arange(300).reshape(-1, 1)
    assert Regressor().fit(X, 2 * X[:, 0]).score(X, 2 * X[:, 0]) > 0.99


@pytest.mark.parametrize(
    ("classes", "in_files"),
    [
        (np.array([10, -1, 2], np.int8), True),
        (np.array([2**64 - 1, 2**64 - 2, 0], np.uint64), True),
        (np.array([0.5, 1.0, 1e-7], np.float32), True),
        (np.array([True, False, True]), True),
        (np.array(["2024-01-01", "2023-05-06", "2020-01-01"], "M8[D]"), True),
        (np.array(["1.1", "1.10", "True"]), True),
        (objects("NA", "null", "?"), True),
        (objects("", " a", "a"), True),
        (objects("[a]", 'a,"b"\n', "=é|e\u0301"), True),
        (objects(1, "1", 2.5), True),
        (np.array([b"a", b"\xff", b"c"]), False),
        (objects(*Colour), False),
        (objects(*(datetime.date(2020, 1, day) for day in (1, 2, 3))), False),
    ],
    ids=str,
)
def test_labels_come_back_as_they_came(classes, in_files):
    y = classes[TOPICS]
    fitted = Classifier(**SMALL, class_weight={classes[0]: 2}).fit(TEXTS, y)
    fitted.save("a.model")
    for model in (fitted, load_model("a.model"))[: 1 + in_files]:
        for copies in (1, 3):
            got = model.predict(TEXTS * copies)[: len(y)]
            assert got.tolist() == y.tolist()
            assert got.dtype == y.dtype or y.dtype.kind == "U"
        assert list(model.classes_[model.predict_proba(TEXTS).argmax(1)]) == list(y)
    assert load_model("a.model").score(TEXTS, y) == 1


def test_a_model_of_the_command_scores_typed_labels(go, save_csv):
    rows = [{"label": y, "text": text} for y, text in zip(TOPICS, TEXTS, strict=True)]
    go("train", save_csv("a.csv", rows), "-oa.model")
    loaded = load_model("a.model")
    assert list(loaded.predict(["blue"])) == ["1"]
    for y in (TOPICS, TOPICS.astype(float), TOPICS.astype(float).astype(str)):
        assert loaded.score(TEXTS, y) == 1
    assert loaded.score(TEXTS, TOPICS * 7) == pytest.approx(1 / 3)


def test_several_labels():
    rng = np.random.default_rng(0)
    tags, matrix = (
        np.array(["red", "blue", "green"]),
        rng.integers(0, 2, (300, 3), np.int8),
    )
    texts = [" ".join(["thing", *tags[row > 0]]) for row in matrix]
    sets = [set(tags[row > 0].tolist()) for row in matrix]
    frame = pd.DataFrame(matrix, columns=tags)
    for y in (matrix, frame, sparse.csr_matrix(matrix), sets, list(map(list, sets))):
        Classifier(**SMALL).fit(texts, y).save("a.model")
        loaded = load_model("a.model")
        assert loaded.score(texts, y) == 1
        assert loaded.predict_proba(texts).shape == (300, 3)
        for count in (9, 300):
            got = loaded.predict(texts[:count])
            if isinstance(y, list):
                assert list(map(set, got)) == sets[:count]
            else:
                assert (
                    sparse.issparse(got) == sparse.issparse(y) and got.dtype == np.int8
                )
                assert np.array_equal(sparse.csr_matrix(got).toarray(), matrix[:count])
    wrong, weights = frame.assign(red=1), rng.random(300)
    want = accuracy_score(wrong, matrix, sample_weight=weights)
    assert loaded.score(texts, wrong, weights) == pytest.approx(want)


def test_weights_equal_the_command(go, reviews, save_csv):
    frame = pd.DataFrame(reviews(200)).assign(w=np.arange(200) % 4 / 2)
    frame.to_csv("a.csv", index=False)
    go("train", "a.csv", "--weight=w", "--class-weight=bad=3", "-c2", "-oa.model")
    fitted = Classifier(C=2, class_weight={"bad": 3}).fit(
        frame.text, frame.label, frame.w
    )
    want = load_model("a.model").predict_proba(frame.text)
    assert np.array_equal(fitted.predict_proba(frame.text), want)


def test_a_class_of_no_weight_is_never_predicted():
    fitted = Classifier(**SMALL).fit(TEXTS, TOPICS, TOPICS != 1)
    got = fitted.predict_proba(TEXTS)
    assert got.shape == (48, 3) and not got[:, 1].any() and np.allclose(got.sum(1), 1)


def test_explain():
    for model in (Classifier(words=1), Regressor(words=1)):
        model.fit(TEXTS, TOPICS)
        (got,) = model.explain(["green zebra"])
        assert got["prediction"] == model.predict(["green zebra"])[0]
        assert got["contributions"][0]["text"] == "green"
        parts = sum(part["value"] for part in got["contributions"])
        assert parts + got["bias"] == pytest.approx(got["score"], abs=1e-5)


def test_grid_search_of_a_pipeline(reviews):
    rows = pd.DataFrame(reviews(300))
    pipeline = make_pipeline(FunctionTransformer(), Classifier(b=4, words=1))
    grid = {"classifier__k": np.array([1, 512]), "classifier__C": np.array([0.5])}
    search = GridSearchCV(pipeline, grid, cv=2, scoring="roc_auc")
    search.fit(rows.text, rows.label)
    assert search.best_params_["classifier__k"] == 512 and search.best_score_ > 0.9


def test_flags_and_limits(reviews):
    rows = pd.DataFrame(reviews(300))
    flags = ["--cv=2", "--max-features", "1000000000"]
    fitted = Classifier(flags=flags, shrink="20KB").fit(rows.text, rows.label)
    assert fitted.training_["test"]["method"] == "cv"
    fitted.save("a.model")
    assert Path("a.model").stat().st_size <= 20 << 10
    assert load_model("a.model").score(rows.text, rows.label) > 0.9
    assert (
        Classifier(like="a.model").fit(TEXTS, TOPICS).settings_["k"]
        == fitted.settings_["k"]
    )
    with pytest.raises(minfeat.FormatError, match="max-features"):
        load_model("a.model", flags=["--max-features=8"])


def test_warnings_and_errors_of_the_commands(shop):
    frame, price, band = shop
    stopped = Classifier(flags=["--max-iterations=1", "--tolerance=1e-12"])
    with pytest.warns(ConvergenceWarning, match="did not converge") as caught:
        stopped.fit(frame, band)
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match='column "band"'):
        Classifier(**SMALL).fit(frame.assign(band=band), band)
    with pytest.raises(InputError, match="^train: .*17[^\n]*$"):
        Classifier(b=17).fit(TEXTS, TOPICS)
    for count in (3, 400):
        bad = frame[:count].astype({"size": object})
        bad.loc[2, "size"] = "tall"
        with pytest.raises(InputError, match=r'X\[2\]: column "size": "tall"'):
            stopped.predict(bad)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (["a", None] * 24, "y contains None"),
        (pd.array([1, None] * 24), "y contains"),
        (["a", ["b"]] * 24, r"y\[0\] is 'a'"),
        (np.full((48, 2), 2), "only 0 and 1"),
        (["a", "b"], "48 rows, but y has 2"),
        (np.linspace(0, 1, 48), "use minfeat.Regressor"),
    ],
)
def test_bad_labels(y, message):
    with pytest.raises(ValueError, match=message):
        Classifier().fit(TEXTS, y)


def test_bad_files(go, save_csv):
    fitted = Classifier(**SMALL).fit(TEXTS, TOPICS)
    with pytest.raises(FileNotFoundError, match="no/a.model"):
        fitted.save("no/a.model")
    fitted.save("a.model")
    assert [path.name for path in Path().iterdir()] == ["a.model"]
    Path("cut.model").write_bytes(Path("a.model").read_bytes()[:-9])
    go("featurize", save_csv("a.csv", [{"label": "a", "text": "b"}]), "-oa.arrow")
    for name in ("cut.model", "a.arrow", "a.csv"):
        with pytest.raises(minfeat.FormatError, match=f"^{name}: "):
            load_model(name)

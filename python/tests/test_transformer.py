import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC

import minfeat
from minfeat import Featurizer

pytestmark = pytest.mark.filterwarnings("error")

TEXTS = ["one two", "", None, " \n", 'a "b",\nc', "你好", float("nan"), "one two"]


def same(a, b):
    return a.shape == b.shape and (a != b).nnz == 0


@pytest.fixture
def table(reviews):
    frame = pd.DataFrame(reviews(60)).rename(columns={"text": "Review Body"})
    frame["price"] = np.random.default_rng(0).normal(size=60)
    frame.loc[4, "price"] = None
    return frame


def test_features_equal_the_command(go, reviews, save_csv):
    rows = reviews(9000)
    go("featurize", save_csv("a.csv", rows), "--words=1-2", "-k300", "-b5", "-oa.arrow")
    want, texts = minfeat.load("a.arrow").matrix, [row["text"] for row in rows]
    for settings in [{"k": 300, "b": 5, "words": (1, 2)}, {"like": "a.arrow"}]:
        assert same(Featurizer(normalize=False, **settings).fit_transform(texts), want)


@pytest.mark.parametrize(
    "container",
    [
        tuple,
        iter,
        pd.Series,
        lambda texts: pd.Series(texts, dtype="string"),
        lambda texts: pd.Series(texts, dtype="category"),
        lambda texts: pd.DataFrame({"text": texts}),
        lambda texts: np.array(texts, dtype=object),
        lambda texts: np.array(texts, dtype=object).reshape(-1, 1),
        lambda texts: pa.array(texts, from_pandas=True),
        lambda texts: pl.Series(pa.array(texts, from_pandas=True)),
    ],
)
def test_no_row_is_lost(container):
    got = Featurizer().fit_transform(container(TEXTS))
    assert np.allclose(got.multiply(got).sum(axis=1).A1, [1, 0, 0, 0, 1, 1, 0, 1])
    assert same(got, Featurizer().fit_transform(TEXTS))


def test_odd_texts():
    fitted = Featurizer().fit(["1", "2"])
    assert fitted.settings_["schema"]["columns"] == [{"name": "text", "kind": "text"}]
    assert fitted.transform([]).shape == (0, 1 << 20)
    assert fitted.transform([None, None]).shape == (2, 1 << 20)
    got = fitted.transform(["a \ud800", 12, b"bytes", pd.NA])
    assert same(got, fitted.transform(["a ?", "12", "bytes", ""]))
    with pytest.raises(TypeError, match="list of texts"):
        fitted.transform("one text")


def test_settings_are_fixed_at_fit(table):
    fitted = Featurizer().fit(table)
    kinds = {c["name"]: c["kind"] for c in fitted.settings_["schema"]["columns"]}
    assert kinds == {"label": "category", "review_body": "text", "price": "number"}
    want = fitted.transform(table)
    assert same(fitted.transform(table[7:9]), want[7:9])
    arrow = pa.Table.from_pandas(table)
    for other in [table.iloc[:, ::-1], table.to_numpy(), arrow, pl.DataFrame(arrow)]:
        assert same(fitted.transform(other), want)
    assert same(Featurizer().fit_transform(pl.DataFrame(arrow)), want)
    assert same(pickle.loads(pickle.dumps(fitted)).transform(table), want)
    with pytest.raises(NotFittedError):
        clone(fitted).transform(table)
    with pytest.raises(minfeat.CommandError, match='no column "price"'):
        fitted.transform(table.drop(columns="price"))
    with pytest.raises(ValueError, match="X has 2 features"):
        fitted.transform(table.to_numpy()[:, :2])


def test_grids_fit_a_product(houses):
    train, test = pd.DataFrame(houses(600)), pd.DataFrame(houses(300, seed=1))

    def error(**settings):
        pipeline = make_pipeline(Featurizer(cross=1, **settings), Ridge(alpha=0.05))
        pipeline.fit(train.drop(columns="price"), train.price)
        return 1 - pipeline.score(test.drop(columns="price"), test.price)

    assert error(grids=100, k=1024) < error(grids=0, k=1024) / 3


def test_times(go, table):
    table["sold"] = pd.date_range("2024-01-01", periods=len(table), freq="7h")
    fitted = Featurizer().fit(table)
    assert {"name": "sold", "kind": "time"} in fitted.settings_["schema"]["columns"]
    assert same(fitted.transform(table.astype({"sold": str})), fitted.transform(table))


def test_a_pickle_of_the_first_release(table):
    fitted = Featurizer().fit(table)
    del fitted.grids
    assert clone(pickle.loads(pickle.dumps(fitted))).get_params()["grids"] is None


def test_column_kinds(table):
    fitted = Featurizer(text="Review Body", ignore=["label"]).fit(table)
    assert [c["name"] for c in fitted.settings_["schema"]["columns"]] == [
        "review_body",
        "price",
    ]
    assert Featurizer(kmers=3).fit(["ACGT"]).settings_["kmers"] == "3"


def test_sparse_input_equals_libsvm(go):
    Path("a.svm").write_text("1 0:1 7:1\n0\n1 2:1\n")
    go("featurize", "a.svm", "-oa.arrow")
    X = sparse.csr_matrix(([1, 1, 1], [0, 7, 2], [0, 2, 2, 3]))
    assert same(
        Featurizer(normalize=False).fit_transform(X), minfeat.load("a.arrow").matrix
    )


def test_grid_search(reviews):
    rows = pd.DataFrame(reviews(300))
    pipeline = make_pipeline(Featurizer(b=4, words=1), LinearSVC())
    search = GridSearchCV(pipeline, {"featurizer__k": np.array([1, 512])}, cv=2)
    search.fit(rows.text, rows.label)
    assert search.best_params_ == {"featurizer__k": 512} and search.best_score_ > 0.85


def test_column_transformer(table):
    both = make_column_transformer(
        (Featurizer(k=64, b=2), "Review Body"), ("passthrough", ["price"])
    )
    assert both.fit_transform(table).shape == (60, 257)
    assert both.get_feature_names_out()[6] == "featurizer__bin1_code2"


def test_bad_settings():
    with pytest.raises(minfeat.CommandError, match="17"):
        Featurizer(b=17).fit(TEXTS)
    settings = Featurizer(k=8).fit(TEXTS).settings_
    with pytest.raises(minfeat.CommandError, match="-k is 9"):
        Featurizer(k=9, like=settings).fit(TEXTS)


def test_a_flag_cannot_drop_rows(table):
    fitted = Featurizer(flags=["--skip-bad"]).fit(table)
    with pytest.raises(ValueError, match="59 rows for 60"):
        fitted.transform(table.assign(price=["much"] + ["1"] * 59))


def test_finding_the_command(monkeypatch):
    folder = Path(shutil.which("featurize")).parent
    monkeypatch.setenv("PATH", "nowhere")
    monkeypatch.delenv("MINFEAT_BIN", raising=False)
    with pytest.raises(minfeat.CommandError, match="not on PATH; run 'go install"):
        Featurizer().fit(TEXTS)
    monkeypatch.setenv("MINFEAT_BIN", str(folder))
    assert Featurizer(k=8).fit(TEXTS).settings_["k"] == 8


def test_a_sparse_matrix_is_read_by_value():
    X = sparse.csr_matrix([[2.0, 0, 1], [0, 3, 0]])
    fitted = Featurizer().fit(X)
    assert fitted.n_features_in_ == 3
    want = fitted.transform(X)
    # Repeated entries, out of order, and a stored zero.
    untidy = sparse.csr_matrix(([1, 1, 1, 0, 3], [0, 2, 0, 1, 1], [0, 4, 5]), (2, 3))
    for other in (untidy, X.todok(), sparse.lil_array(X), X.toarray()):
        assert same(fitted.transform(other), want)
    assert untidy.nnz == 5
    assert same(Featurizer().fit_transform(untidy), want)
    with pytest.warns(match="X has 2 features"):
        assert same(fitted.transform(X[1, :2]), want[1])


def test_positions_say_how_they_count(table):
    with pytest.warns(match="count from 1.* the column 'label'"):
        fitted = Featurizer(ignore=1).fit(table)
    assert fitted.settings_ == Featurizer(ignore="label").fit(table).settings_
    with pytest.raises(minfeat.CommandError, match="count from 1"):
        Featurizer(ignore=[0]).fit(table)


def test_a_sorted_table_gives_the_features_of_the_command(go):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"a": np.sort(rng.normal(size=5000)), "b": rng.random(5000)})
    frame.assign(label="x").to_csv("a.csv", index=False)
    go("featurize", "a.csv", "-oa.arrow")
    want = minfeat.load("a.arrow", normalize=True).matrix
    assert same(Featurizer().fit_transform(frame), want)


def test_keep_case():
    for keep_case in (None, True):
        got = Featurizer(keep_case=keep_case).fit_transform(["US", "us"])
        assert same(got[0], got[1]) == (not keep_case)

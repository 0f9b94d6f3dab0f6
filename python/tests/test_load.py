import json
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from sklearn.datasets import load_svmlight_file

import minfeat


@pytest.fixture
def raw(reviews, save_csv):
    rows = [row | {"n": f"r{i}", "w": i / 2} for i, row in enumerate(reviews(40))]
    rows[3]["text"], rows[5]["label"] = "", ""
    save_csv("raw.csv", rows)
    return rows


@pytest.fixture
def small(go, raw):
    go("featurize", "raw.csv", "--text=text", "-k16", "-oa.arrow")
    return pa.ipc.open_file(Path("a.arrow").read_bytes()).read_all()


def save(table, path):
    with pa.ipc.new_file(path, table.schema) as writer:
        writer.write_table(table)


@pytest.mark.parametrize("layout", ["indices", "packed"])
@pytest.mark.parametrize(
    "k, b, empty",
    [(4096, 8, "zero"), (37, 1, "zero"), (21, 11, "fill"), (5, 16, "rotation")],
)
def test_matrix_equals_the_libsvm_export(go, raw, layout, k, b, empty):
    command = [
        "featurize",
        "raw.csv",
        "--text=text",
        f"-k{k}",
        f"-b{b}",
        "--empty",
        empty,
    ]
    go(*command, "--layout", layout, "-oa.arrow")
    go(*command, "--to=libsvm", "-oa.svm")
    want, _ = load_svmlight_file("a.svm", n_features=k << b, zero_based=False)
    got = minfeat.load("a.arrow", normalize=True).matrix
    assert got.shape == want.shape and got[3].nnz == 0
    assert np.array_equal(got.indptr, want.indptr)
    assert np.array_equal(got.indices, want.indices)
    assert np.allclose(got.data, want.data, rtol=1e-3)
    assert set(minfeat.load("a.arrow").matrix.data) == {1}


@pytest.mark.filterwarnings("ignore:.*no checksums")
@pytest.mark.parametrize("layout", ["indices", "packed"])
def test_targets_are_floats(go, houses, save_csv, layout):
    rows = houses(30)
    rows[4]["price"] = None
    want = np.array([row["price"] for row in rows], float)
    command = ["featurize", save_csv("a.csv", rows), "--label=price"]
    go(*command, "--task=regression", "--layout", layout, "-oa.arrow")
    pl.read_ipc("a.arrow").cast({"label": pl.String}).write_ipc("b.arrow")
    got = minfeat.load(["a.arrow", "b.arrow"], like="a.arrow").labels
    assert got.dtype == np.float64
    assert np.array_equal(got, np.tile(want, 2), equal_nan=True)
    go(*command, "--task=classification", "--like=a.arrow", "-oc.arrow")
    with pytest.raises(minfeat.FormatError, match="same --task"):
        minfeat.load(["a.arrow", "c.arrow"])


def test_labels_ids_weights_and_settings(go, raw):
    flags = ["--id=n", "--weight=w", f"--seed={2**64 - 1}"]
    summary = go("featurize", "raw.csv", "-oa.arrow", *flags)
    got = minfeat.load(Path("a.arrow"))
    assert got.labels.tolist() == [row["label"] or None for row in raw]
    assert got.ids.tolist() == [row["n"] for row in raw]
    assert got.weights.tolist() == [row["w"] for row in raw]
    assert got.settings == summary["settings"] and got.settings["seed"] == 2**64 - 1


def test_settings_of_every_kind_of_file(go, small):
    want = go("train", "a.arrow", "-om.model")["settings"]
    Path("info.json").write_text(json.dumps(go("featurize", "--info", "m.model")))
    Path("bare.json").write_text(json.dumps(want), encoding="utf-16")
    for path in ["a.arrow", "m.model", "info.json", "bare.json"]:
        assert minfeat.read_settings(path) == want
    with pytest.raises(minfeat.FormatError, match="m.model: it holds a model"):
        minfeat.load("m.model")
    for read in [minfeat.load, minfeat.read_settings]:
        with pytest.raises(
            minfeat.FormatError, match="raw.csv: it is not a feature file"
        ):
            read("raw.csv")


def test_multi_label(go):
    Path("a.txt").write_text("__label__a __label__b one\n__label__b __label__c two\n")
    go("featurize", "a.txt", "-oa.arrow")
    got = minfeat.load("a.arrow")
    assert got.labels.tolist() == [["a", "b"], ["b", "c"]]
    assert got.ids is None and got.weights is None


@pytest.mark.parametrize("layout", ["indices", "packed"])
@pytest.mark.parametrize("lines, rows", [("", 0), ("a,\n", 1)])
def test_no_features(go, layout, lines, rows):
    Path("a.csv").write_text("label,text\n" + lines)
    go("featurize", "a.csv", "--layout", layout, "-oa.arrow")
    got = minfeat.load("a.arrow", normalize=True)
    assert got.matrix.shape == (rows, 1 << 20) and len(got.labels) == rows


def test_shards_are_one_data_set(go, small):
    go(
        "featurize",
        "raw.csv",
        "--like=a.arrow",
        "--layout=packed",
        "--id=n",
        "-ob.arrow",
    )
    both = minfeat.load(["a.arrow", "b.arrow"])
    assert (both.matrix[:40] != both.matrix[40:]).nnz == 0
    assert both.ids[39:41].tolist() == ["", "r0"]
    go("featurize", "raw.csv", "--text=text", "-k16", "--seed=1", "-oc.arrow")
    with pytest.raises(
        minfeat.FormatError, match="c.arrow: .* seed: 1 here and 0 in a.arrow"
    ):
        minfeat.load(["a.arrow", "c.arrow"])


def test_every_changed_byte_and_every_cut_is_refused(go):
    Path("a.csv").write_text("label,text\na,one two\nb,three\n")
    go("featurize", "a.csv", "-oa.arrow")
    data = Path("a.arrow").read_bytes()
    for i, byte in enumerate(data):
        for damaged in [data[:i], data[:i] + bytes([byte ^ 0x10]) + data[i + 1 :]]:
            Path("b.arrow").write_bytes(damaged)
            with pytest.raises(minfeat.FormatError, match="^b.arrow: "):
                minfeat.load("b.arrow")


def test_a_lost_batch_is_refused(go, reviews, save_csv):
    go("featurize", save_csv("a.csv", reviews(200)), "--empty=fill", "-oa.arrow")
    data = Path("a.arrow").read_bytes()
    assert minfeat.load("a.arrow").matrix.nnz == 200 * 4096
    source = pa.BufferReader(data[8:])
    ends = [8 + source.tell() for _ in pa.ipc.MessageReader.open_stream(source)]
    Path("a.arrow").write_bytes(data[: ends[0]] + data[ends[1] :])
    with pytest.raises(minfeat.FormatError, match="checksums"):
        minfeat.load("a.arrow")


@pytest.mark.filterwarnings("ignore:.*no checksums")
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 4}, "version 4, .* version 3; upgrade"),
        ({"format_version": 4, "fold": 1}, 'version 4 .*"fold".* version 3; upgrade'),
        ({"fold": 1}, 'unknown field "fold"'),
        ({"bins": [{"fold": 1}]}, 'unknown field "bins.fold"'),
        ({"format_version": "1"}, "lacks a valid"),
        ({"format_version": 2, "training": {"fold": 1}}, None),
    ],
)
def test_what_is_too_new_is_refused_by_name(small, change, message):
    header = json.loads(small.schema.metadata[b"minfeat"]) | change
    save(small.replace_schema_metadata({"minfeat": json.dumps(header)}), "b.arrow")
    if message is None:
        assert minfeat.load("b.arrow").settings == minfeat.read_settings("a.arrow")
        return
    for read in [minfeat.load, minfeat.read_settings]:
        with pytest.raises(minfeat.FormatError, match=message):
            read("b.arrow")


def test_a_file_saved_again(small):
    pl.read_ipc("a.arrow").write_ipc("b.arrow")
    with pytest.warns(match="no checksums"):
        with pytest.raises(minfeat.FormatError, match="like="):
            minfeat.load("b.arrow")
        got = minfeat.load("b.arrow", like="a.arrow")
    assert (got.matrix != minfeat.load("a.arrow").matrix).nnz == 0


@pytest.mark.filterwarnings("ignore:.*no checksums")
@pytest.mark.parametrize(
    "row", [[-1], [16 << 8], [2**40], [2, 1], [1, 1], [None], None]
)
def test_bad_indices_are_refused(small, row):
    save(pa.table({"indices": [[5, 6], row]}), "b.arrow")
    with pytest.raises(minfeat.FormatError):
        minfeat.load("b.arrow", like="a.arrow")


def test_featurize_says_which_settings_differ(go, save_csv, monkeypatch):
    rows = [{"label": "x", "a": "p", "b": "q"}, {"label": "y", "a": "r", "b": "s"}]
    go("featurize", save_csv("a.csv", rows), "-oa.arrow")
    turned = [dict(reversed(row.items())) for row in rows]
    go("featurize", save_csv("b.csv", turned), "-ob.arrow")
    both = minfeat.load(["a.arrow", "b.arrow"]).matrix
    assert (both[:2] != both[2:]).nnz == 0
    monkeypatch.setenv("MINFEAT_BIN", "nowhere")
    assert minfeat.load(["a.arrow", "a.arrow"], like="a.arrow").matrix.shape[0] == 4


@pytest.mark.parametrize("layout", ["indices", "packed"])
def test_parquet_equals_arrow(go, small, layout):
    go("featurize", "a.arrow", "--to=parquet", f"--layout={layout}", "-oa.parquet")
    want, got = minfeat.load("a.arrow"), minfeat.load("a.parquet")
    assert (got.matrix != want.matrix).nnz == 0
    assert got.labels.tolist() == want.labels.tolist()
    assert minfeat.read_settings("a.parquet") == got.settings == want.settings
    Path("a.parquet").write_bytes(Path("a.parquet").read_bytes()[:-1])
    with pytest.raises(minfeat.FormatError, match="^a.parquet: "):
        minfeat.load("a.parquet")


@pytest.mark.parametrize("read", [minfeat.load, minfeat.read_settings])
def test_changed_parquet_settings_are_refused(go, small, read):
    go("featurize", "a.arrow", "--to=parquet", "-oa.parquet")
    whole = Path("a.parquet").read_bytes()
    digit = whole.index(b'"seed":') + len(b'"seed":')
    other = b"2" if whole[digit] == ord("1") else b"1"
    Path("a.parquet").write_bytes(whole[:digit] + other + whole[digit + 1 :])
    with pytest.raises(minfeat.FormatError, match="settings fail their checksum"):
        read("a.parquet")

"""One table means the same as a pandas, polars or NumPy object, and in their files."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import minfeat
from minfeat import Featurizer, Regressor

ROWS = 150
TAGS = ["Drama", "Film Noir", "it's", "War", "é"]


def make_frame(seed):
    rng = np.random.default_rng(seed)
    zone = ["America/New_York", "Asia/Kolkata", "+01:00"][seed % 3]
    unit = ["s", "ms", "us", "ns"][seed % 4]

    def times():
        return pd.to_datetime(rng.integers(-(10**8), 10**9, ROWS), unit="s")

    waits = pd.to_timedelta(rng.integers(0, 300_000, ROWS), unit="s")
    frame = pd.DataFrame(
        {
            "amount": rng.normal(size=ROWS).round(3),
            "member": rng.random(ROWS) < 0.5,
            "seen": times().tz_localize("UTC").tz_convert(zone).as_unit(unit),
            "wait": waits.as_unit(unit),
            "month": times().to_period(["M", "D", "h"][seed % 3]),
            "term": times().to_period(["Q", "W", "W-WED"][seed % 3]),
            "tags": [
                rng.choice(TAGS, rng.integers(1, 4), replace=False).tolist()
                for _ in range(ROWS)
            ],
            "vector": list(rng.normal(size=(ROWS, 4)).round(3)),
        }
    )
    for row, name in enumerate(["amount", "seen", "wait", "month", "tags"]):
        frame.loc[row, name] = None
    return frame


def same(a, b):
    return (a != b).nnz == 0


@pytest.mark.parametrize("seed", range(3))
def test_frames_and_files(seed, go):
    frame = make_frame(seed)
    featurizer = Featurizer(k=256, normalize=False).fit(frame)
    kinds = [column["kind"] for column in featurizer.settings_["schema"]["columns"]]
    assert " ".join(kinds) == "number category time number time time sparse sparse"
    expected = featurizer.transform(frame)

    frame.to_csv("pandas.csv", index=False)
    frame.to_parquet("pandas.parquet")
    polars = pl.from_pandas(frame.astype({"month": "string", "term": "string"}))
    polars = polars.with_columns(pl.col("wait").dt.cast_time_unit("ms"))
    polars.write_parquet("polars.parquet")
    assert same(featurizer.transform(polars), expected)
    assert same(featurizer.transform(frame.astype(object)), expected)
    assert same(featurizer.transform(pd.read_csv("pandas.csv")), expected)

    go("featurize", "pandas.parquet", "--no-label", "-k256", "-o", "first.arrow")
    for file in ["pandas.csv", "pandas.parquet", "polars.parquet"]:
        go("featurize", file, "--no-label", "--like", "first.arrow", "-o", "f.arrow")
        like = Featurizer(like="first.arrow", normalize=False).fit(frame)
        assert same(minfeat.load("f.arrow").matrix, like.transform(frame)), file


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int64, object])
def test_masked_cells_are_missing(dtype):
    rng = np.random.default_rng(0)
    cells = rng.integers(0, 50, (ROWS, 3))
    masked = np.ma.masked_array(cells.astype(dtype), rng.random(cells.shape) < 0.2)
    with_gaps = np.where(masked.mask, np.nan, cells)
    featurizer = Featurizer(k=256).fit(with_gaps)
    expected = featurizer.transform(with_gaps)
    assert not same(featurizer.transform(cells), expected)
    assert same(featurizer.transform(masked), expected)
    assert same(featurizer.transform(list(masked)), expected)


def test_numpy_times_in_any_unit():
    days = np.random.default_rng(0).integers(-3000, 20_000, (ROWS, 1))
    for kind in "Mm":
        cells = days.astype(f"{kind}8[D]")
        model = Regressor(k=256).fit(cells, days.ravel() + 0.5)
        expected = model.predict(cells)
        assert np.corrcoef(expected, days.ravel())[0, 1] > 0.99
        for unit in ["h", "m", "s", "ns"]:
            other = cells.astype(f"{kind}8[{unit}]")
            assert np.array_equal(model.predict(other), expected), unit

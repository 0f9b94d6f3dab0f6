"""The loader opens the frozen feature files of every format version."""

from pathlib import Path

import numpy as np
import pytest
from sklearn.datasets import load_svmlight_file

import minfeat

FROZEN = Path(__file__).parents[2] / "tools" / "compat" / "testdata"
FILES = sorted([*FROZEN.glob("*/*.arrow"), *FROZEN.glob("*/*.parquet")])


def test_every_version_has_files():
    assert {path.parent.name for path in FILES} == {"1", "2", "3"}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_rows_are_those_that_go_reads(go, path):
    go("featurize", path, "--to=libsvm", "-oa.svm")
    got = minfeat.load(path).matrix
    want, _ = load_svmlight_file(
        "a.svm", n_features=got.shape[1], zero_based=False, multilabel=True
    )
    assert got.nnz > 0
    assert np.array_equal(got.indptr, want.indptr)
    assert np.array_equal(got.indices, want.indices)

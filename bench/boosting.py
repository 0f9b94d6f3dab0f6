"""The whole job of LightGBM, CatBoost or skrub, from two CSV files to a test score.

``boosting.py PEER METRIC TRAIN TEST`` is what tables.py times. Each peer has its
defaults, and imports only what it needs. LightGBM and CatBoost are told that the
columns which are not numbers are categories.
"""

import json
import sys
from typing import Any

THREADS = 2


def lightgbm(regression: bool, rows: list[Any], categories: list[str]) -> Any:
    """Return LightGBM's estimator, and put the categories in its form."""
    from lightgbm import LGBMClassifier, LGBMRegressor

    for x in rows:
        x[categories] = x[categories].astype("category")
    return (LGBMRegressor if regression else LGBMClassifier)(n_jobs=THREADS, verbose=-1)


def catboost(regression: bool, rows: list[Any], categories: list[str]) -> Any:
    """Return CatBoost's estimator, and put the categories in its form."""
    from catboost import CatBoostClassifier, CatBoostRegressor

    for x in rows:
        x[categories] = x[categories].fillna("").astype(str)
    return (CatBoostRegressor if regression else CatBoostClassifier)(
        cat_features=categories,
        thread_count=THREADS,
        verbose=False,
        allow_writing_files=False,
    )


def skrub(regression: bool, rows: list[Any], categories: list[str]) -> Any:
    """Return skrub's pipeline, which encodes each column and then boosts trees."""
    from skrub import tabular_pipeline

    return tabular_pipeline("regressor" if regression else "classifier")


PEERS = {"lightgbm": lightgbm, "catboost": catboost, "skrub": skrub}


def job(peer: str, metric: str, *paths: str) -> float:
    """Fit a peer to the first file, and return its score on the second."""
    import pandas as pd
    from sklearn import metrics

    # Skipping spaces makes a cell of one space a missing number, and not a word.
    rows = [pd.read_csv(p, skipinitialspace=True, low_memory=False) for p in paths]
    labels, truth = (x.pop("label") for x in rows)
    for x in rows:
        x.columns = [f"x{i}" for i in range(x.shape[1])]  # LightGBM refuses some names
    train, test = rows
    categories = list(train.select_dtypes(exclude=["number", "bool"]))
    model = PEERS[peer](metric == "r2", rows, categories).fit(train, labels)
    if metric == "auc":
        return float(metrics.roc_auc_score(truth, model.predict_proba(test)[:, 1]))
    score = metrics.r2_score if metric == "r2" else metrics.accuracy_score
    return float(score(truth, model.predict(test).ravel()))


if __name__ == "__main__":
    print(json.dumps({"test": {sys.argv[2]: job(*sys.argv[1:])}}))

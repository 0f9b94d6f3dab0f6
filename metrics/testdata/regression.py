"""Print scikit-learn's regression scores for the cases in a JSON file."""

import json
import sys
from pathlib import Path

import numpy as np
from sklearn import metrics


def scores(case: dict) -> list[float]:
    truth, predicted, weights = case["Truth"], case["Predicted"], case["Weights"]
    mean = np.average(truth, weights=weights)
    return [
        metrics.r2_score(truth, predicted, sample_weight=weights),
        metrics.root_mean_squared_error(truth, predicted, sample_weight=weights),
        metrics.mean_absolute_error(truth, predicted, sample_weight=weights),
        mean,
        np.average((np.array(truth) - mean) ** 2, weights=weights) ** 0.5,
    ]


cases = json.loads(Path(sys.argv[1]).read_text())
json.dump([scores(case) for case in cases], sys.stdout)

"""Print scikit-learn's scores for the cases in the JSON file named as the argument."""

import json
import sys
from pathlib import Path

import numpy as np
from sklearn import calibration, metrics


def tally(case: dict) -> dict[str, list[float]]:
    n, weights = case["Classes"], case["Weights"]
    truth, given = (
        np.array([[c in row for c in range(n)] for row in case[key]])
        for key in ("Truth", "Predicted")
    )
    met = np.flatnonzero(truth.any(axis=0) | given.any(axis=0))
    precision, recall, f1, support = metrics.precision_recall_fscore_support(
        truth, given, zero_division=0, sample_weight=weights
    )
    single = [i for i, row in enumerate(case["Truth"]) if len(row) == 1]
    return {
        "accuracy": [metrics.accuracy_score(truth, given, sample_weight=weights)],
        "macro F1": [
            metrics.f1_score(
                truth,
                given,
                labels=met,
                average="macro",
                zero_division=0,
                sample_weight=weights,
            )
        ],
        "micro F1": [
            metrics.f1_score(truth, given, average="micro", sample_weight=weights)
        ],
        "precision": precision.tolist(),
        "recall": recall.tolist(),
        "F1": f1.tolist(),
        "support": support.tolist(),
        "confusion": metrics.confusion_matrix(
            [case["Truth"][i][0] for i in single],
            [case["Predicted"][i][0] for i in single],
            labels=range(n),
            sample_weight=weights and [weights[i] for i in single],
        )
        .ravel()
        .tolist(),
    }


def curves(case: dict) -> dict[str, list[float]]:
    truth = [o["Positive"] for o in case["Outcomes"]]
    scores = [o["Score"] for o in case["Outcomes"]]
    weights = case["OutcomeWeights"]
    false_rate, true_rate, _ = metrics.roc_curve(
        truth, scores, drop_intermediate=False, sample_weight=weights
    )
    precision, recall, _ = metrics.precision_recall_curve(
        truth, scores, sample_weight=weights
    )
    observed, claimed = calibration.calibration_curve(truth, scores, n_bins=10)
    return {
        "AUC": [metrics.roc_auc_score(truth, scores, sample_weight=weights)],
        "average precision": [
            metrics.average_precision_score(truth, scores, sample_weight=weights)
        ],
        "log loss": [metrics.log_loss(truth, scores, sample_weight=weights)],
        "ROC": np.column_stack([false_rate, true_rate]).ravel().tolist(),
        # scikit-learn runs the other way, and adds a last point at recall 0.
        "precision-recall": np.column_stack([recall, precision])[-2::-1]
        .ravel()
        .tolist(),
        "reliability": np.column_stack([claimed, observed]).ravel().tolist(),
    }


cases = json.loads(Path(sys.argv[1]).read_text())
json.dump([tally(case) | curves(case) for case in cases], sys.stdout)

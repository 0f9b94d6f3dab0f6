"""Going on with more rows, against train --from and scikit-learn's conventions."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import accuracy_score, r2_score

from minfeat import Classifier, InputError, Regressor, load_model

pytestmark = pytest.mark.filterwarnings("error")

SMALL = {"k": 256, "b": 6}


def test_it_is_train_from(go, reviews, save_csv):
    first, more = pd.DataFrame(reviews(300)), pd.DataFrame(reviews(300, seed=1))
    model = Classifier(**SMALL)
    model.partial_fit(first["text"], first["label"], classes=["good", "bad"])
    model.save("first.model")
    model.partial_fit(more["text"], more["label"])
    rows = save_csv("more.csv", more.to_dict("records"))
    go("train", rows, "--from", "first.model", "-o", "m")
    assert model.training_["rows"] == 600
    expected = load_model("m").predict_proba(first["text"])
    assert np.array_equal(model.predict_proba(first["text"]), expected)


def test_a_class_may_come_late(reviews):
    first = pd.DataFrame(reviews(300, labels=(10, 2)))
    more, test = (pd.DataFrame(reviews(900, s, labels=(10, 2, 7))) for s in (1, 2))
    model = Classifier(**SMALL).partial_fit(first["text"], first["label"], [2, 7, 10])
    assert model.classes_.tolist() == [2, 7, 10]
    assert not model.predict_proba(test["text"])[:, 1].any()
    model.partial_fit(more["text"], more["label"], classes=np.array([10, 7, 2]))
    assert model.score(test["text"], test["label"]) > 0.8


def test_a_failed_call_changes_nothing(reviews):
    rows = pd.DataFrame(reviews(200))
    X, y = rows["text"], rows["label"]
    model = Classifier(**SMALL)
    with pytest.raises(ValueError, match="classes must be passed"):
        model.partial_fit(X, y)
    with pytest.raises(ValueError, match=r"labels \['good'\]"):
        model.partial_fit(X, y, classes=["bad", "ugly"])
    assert not hasattr(model, "classes_")

    before = pickle.dumps(model.partial_fit(X, y, classes={"bad", "good"}))
    for error, message, call in [
        (ValueError, "not the same", lambda: model.partial_fit(X, y, ["bad"])),
        (ValueError, "'ugly'", lambda: model.partial_fit(["a"], ["ugly"])),
        (ValueError, "y has 3", lambda: model.partial_fit(X, y[:3])),
        (ValueError, "several", lambda: model.partial_fit(["a"], [{"bad", "good"}])),
        (InputError, "k=256", lambda: model.set_params(k=512).partial_fit(X, y)),
    ]:
        with pytest.raises(error, match=message):
            call()
        assert pickle.dumps(model.set_params(k=256)) == before


def test_several_labels(reviews):
    rows = pd.DataFrame(reviews(600, labels=(0, 1, 2), noise=0))
    y = np.eye(3, dtype=int)[rows["label"]]
    model = Classifier(**SMALL)
    for part in np.split(np.arange(600), 2):
        model.partial_fit(rows["text"][part], y[part], classes=range(3))
    assert model.training_["rows"] == 600
    assert (model.predict(rows["text"]) == y).mean() > 0.95


def test_weights_may_come_and_go(houses):
    rows = pd.DataFrame(houses(1200))
    X, y = rows[["area", "town"]], rows["price"]
    model = Regressor(**SMALL).partial_fit(X[:300], y[:300])
    spoilt = np.arange(300) % 2 == 0
    model.partial_fit(X[300:600], y[300:600] * ~spoilt, sample_weight=1 - spoilt)
    model.partial_fit(X[600:900], y[600:900].rename("other"))
    assert model.training_["rows"] == 750
    assert model.score(X[900:], y[900:]) > 0.95


def test_a_model_of_a_table_without_a_header(go, houses):
    rows = pd.DataFrame(houses(800))
    Path("a.csv").write_text(rows[:400].to_csv(index=False, header=False))
    go("train", "a.csv", "--label=1", "-o", "m")
    X, y = rows[["area", "town"]].to_numpy()[400:], rows["price"][400:]
    assert load_model("m").partial_fit(X, y).score(X, y) > 0.95


def test_scores_follow_the_weights(houses):
    rows = pd.DataFrame(houses(300))
    X, price = rows[["area"]], rows["price"]
    weights = np.where(rows["town"] == "n", 9, 1)
    for model, y, score in [
        (Classifier(**SMALL), price > price.median(), accuracy_score),
        (Regressor(**SMALL), price, r2_score),
    ]:
        expected = score(y, model.fit(X, y).predict(X), sample_weight=weights)
        assert model.score(X, y, weights) == pytest.approx(expected)
        assert model.score(X, y) != pytest.approx(expected)

"""Scores, ranges, reasons and drift, against the commands and scikit-learn."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse, special
from sklearn.feature_selection import SelectFromModel
from sklearn.metrics import get_scorer, roc_auc_score

from minfeat import Classifier, InputError, Regressor, load_model

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def sales(houses):
    """Houses with an idle column, and one to leave out."""
    frame = pd.DataFrame(houses(2400)).rename(columns={"area": "Floor Area"})
    frame["idle"] = np.random.default_rng(0).normal(size=len(frame)).round(3)
    frame["country"] = "the same"
    price = frame.pop("price")
    return frame[:1400], price[:1400], frame[1400:], price[1400:]


@pytest.fixture(scope="module")
def pricer(sales):
    return Regressor(ignore="country").fit(*sales[:2])


@pytest.mark.parametrize("labels", [("bad", "good"), ("a", "b", "c")])
def test_decisions_are_the_log_odds_of_the_probabilities(reviews, labels):
    rows = pd.DataFrame(reviews(300, labels=labels))
    model = Classifier(C=1).fit(rows["text"], rows["label"])
    probabilities = model.predict_proba(rows["text"])
    decisions = model.decision_function(rows["text"])
    if len(labels) == 2:
        assert special.expit(decisions) == pytest.approx(probabilities[:, 1])
    else:
        assert special.softmax(decisions, axis=1) == pytest.approx(probabilities)
    assert np.exp(model.predict_log_proba(rows["text"])) == pytest.approx(probabilities)


@pytest.mark.parametrize("named", [False, True])
def test_roc_auc_scores_exactly_two_labels(named):
    rng = np.random.default_rng(0)
    y = rng.integers(0, 2, (400, 2))
    heard = y ^ (rng.random(y.shape) < 0.1)
    texts = [f"w{rng.integers(50)} cat{a} dog{b}" for a, b in heard]
    y = pd.DataFrame(y, columns=["cat", "dog"]) if named else y
    model = Classifier(C=1).fit(texts[:300], y[:300])
    expected = roc_auc_score(y[300:], model.predict_proba(texts[300:]))
    assert get_scorer("roc_auc")(model, texts[300:], y[300:]) == pytest.approx(expected)
    assert expected > 0.8


def test_contributions_add_up_in_the_form_of_the_input(pricer, sales):
    X = sales[2]
    parts = pricer.contributions(X)
    assert list(parts) == ["baseline", *(f"contribution_{name}" for name in X)]
    assert parts.index.equals(X.index)
    assert parts.sum(axis=1).to_numpy() == pytest.approx(pricer.predict(X), rel=1e-12)
    assert parts["contribution_Floor Area"].corr(X["Floor Area"]) > 0.9
    assert not parts["contribution_country"].any()
    as_polars = pricer.contributions(pl.DataFrame(X.to_dict("list")))
    assert np.array_equal(as_polars.to_numpy(), parts.to_numpy())


def test_importances_follow_the_weights_of_a_linear_truth():
    rng = np.random.default_rng(1)
    X, weights = rng.normal(size=(1500, 4)), np.array([3, 0, 1, 2])
    model = Regressor().fit(X, X @ weights + rng.normal(size=len(X)) / 10)
    assert model.feature_importances_ == pytest.approx(weights / 6, abs=0.05)
    assert model.contributions(X[:3]).shape == (3, 5)
    chosen = SelectFromModel(model, prefit=True, threshold=0.1).get_support()
    assert list(chosen) == [True, False, True, True]
    model.save("m.model")
    loaded = load_model("m.model")
    assert np.array_equal(loaded.feature_importances_, model.feature_importances_)


def test_importances_are_absent_where_they_would_mislead():
    X = sparse.random(60, 30, density=0.2, random_state=0, format="csr")
    assert not hasattr(Classifier(), "feature_importances_")
    assert not hasattr(Classifier(C=1).fit(X, [0, 1] * 30), "feature_importances_")


@pytest.mark.parametrize("coverage", [0.5, 0.9])
def test_intervals_cover_their_share(pricer, sales, coverage):
    X, y = sales[2:]
    ends = pricer.predict_interval(X, coverage)
    assert y.between(ends["low"], ends["high"]).mean() == pytest.approx(
        coverage, abs=0.07
    )
    with pytest.raises(InputError, match="interval"):
        pricer.predict_interval(X, 90)


def test_a_quantile_has_its_share_of_the_labels_below_it(sales):
    model = Regressor(quantile=0.8, link="identity").fit(*sales[:2])
    assert (sales[3] < model.predict(sales[2])).mean() == pytest.approx(0.8, abs=0.07)


def test_drift_names_the_column_that_changed(pricer, sales):
    X = sales[2]
    assert pricer.drift(X) == []
    changed = X.assign(town=None)
    assert [found["column"] for found in pricer.drift(changed)] == ["town"]
    with pytest.warns(UserWarning, match="town"):
        pricer.predict(changed)


def test_compare_names_the_columns_of_a_pair():
    rng = np.random.default_rng(2)
    names = [" ".join(f"w{n}" for n in rng.integers(0, 9999, 4)) for _ in range(1200)]
    same = rng.random(600) < 0.5
    X = pd.DataFrame({"name": names[:600], "title, long": names[600:]})
    X.loc[same, "title, long"] = X["name"][same] + " new"
    model = Classifier(compare=[("name", "title, long")]).fit(X[:400], same[:400])
    assert model.score(X[400:], same[400:]) > 0.95
    with pytest.raises(TypeError, match="list of pairs"):
        Classifier(compare=("name", "title")).fit(X, same)

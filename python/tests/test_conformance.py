"""scikit-learn's own checks, which are those of check_estimator."""

from sklearn.utils.estimator_checks import parametrize_with_checks

from minfeat import Classifier, Featurizer, Regressor

WEIGHTS = (
    "a weight scales a row's loss, but the bins, the idf and the rows held out to "
    "choose C and calibrate count each row once, so it is not the same as repeats"
)
OF_ESTIMATORS = {
    "check_sample_weight_equivalence_on_dense_data": WEIGHTS,
    "check_sample_weight_equivalence_on_sparse_data": WEIGHTS,
}
OF_FEATURIZER = {"check_fit1d": "a 1-D X is one column, of numbers as of texts"}


@parametrize_with_checks(
    [Classifier(), Regressor(), Featurizer()],
    expected_failed_checks=lambda estimator: (
        OF_FEATURIZER if isinstance(estimator, Featurizer) else OF_ESTIMATORS
    ),
    xfail_strict=True,
)
def test_check(estimator, check):
    check(estimator)

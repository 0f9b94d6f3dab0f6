"""Featurizes, trains and predicts on Spark DataFrames.

    settings = choose_settings(rows, label="stars", text="body")
    featurize(rows, settings)               # adds a Spark ML vector column
    write_shards(rows, settings, "shards")  # feature files that train reads
    train(rows, settings, "m.model")        # a fit by MLlib, saved for predict
    predict(rows, "m.model")                # adds prediction and probability

Spark ships the Go commands and this package to the executors, which need only
pyspark's own dependencies. `python -m minfeat.spark --help` does the same from
a shell. docs/scaling.md is the guide.
"""

from minfeat.spark._frames import choose_settings, featurize, predict, write_shards
from minfeat.spark._train import train

__all__ = ["choose_settings", "featurize", "predict", "train", "write_shards"]

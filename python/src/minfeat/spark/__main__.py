"""Runs minfeat on Spark. Flags not listed here are featurize's, such as --label or -k."""

import argparse
import json
import logging
import sys
from collections.abc import Sequence

from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession

from minfeat import CommandError, spark


def _parser() -> argparse.ArgumentParser:
    common = argparse.ArgumentParser(add_help=False)
    add = common.add_argument
    add("-o", "--output", required=True)
    add(
        "--format",
        default="parquet",
        help="Spark's name for the input's format (default parquet)",
    )
    add("--master", metavar="URL", help="the cluster (default: as Spark is configured)")
    add(
        "--conf",
        type=_pair,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a Spark property",
    )
    add(
        "--option",
        type=_pair,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="an option of Spark's reader",
    )

    parser = argparse.ArgumentParser("python -m minfeat.spark", description=__doc__)
    jobs = parser.add_subparsers(dest="job", required=True)

    def job(name: str, does: str, *arguments: str) -> argparse.ArgumentParser:
        sub = jobs.add_parser(
            name, parents=[common], help=does, description=does, allow_abbrev=False
        )
        for argument in arguments:
            sub.add_argument(argument)
        return sub

    train = job(
        "train", "fit a linear model with MLlib, and save a model for predict", "input"
    )
    train.add_argument(
        "-c", type=float, default=1.0, help="the price of training errors (default 1)"
    )
    train.add_argument("--max-iterations", type=int, default=100, metavar="N")
    train.add_argument("--no-calibrate", action="store_true", help="hold out no rows")
    shards = job("shards", "write a new folder of feature files for train", "input")
    shards.add_argument("--layout", choices=["indices", "packed"], default="indices")
    job("predict", "write the rows with their predictions as Parquet", "model", "input")
    train.epilog = shards.epilog = (
        "Flags of featurize, such as --label or --task regression, may follow the input."
    )
    return parser


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not KEY=VALUE")
    return key, value


def _read(args: argparse.Namespace) -> DataFrame:
    builder = SparkSession.Builder().config(map=dict(args.conf))
    session = (builder.master(args.master) if args.master else builder).getOrCreate()
    # Spark's own defaults for CSV split quoted cells and drop malformed ones.
    csv = {"header": "true", "multiLine": "true", "escape": '"'}
    options = {"mode": "FAILFAST"} | (csv if args.format == "csv" else {})
    reader = session.read.options(**options | dict(args.option))
    rows = reader.format(args.format).load(args.input)
    tasks = session.sparkContext.defaultParallelism
    return rows.repartition(tasks) if rows.rdd.getNumPartitions() < tasks else rows


def _run(args: argparse.Namespace, flags: list[str]) -> None:
    rows = _read(args)
    if args.job == "predict":
        spark.predict(rows, args.model).write.parquet(args.output)
        return
    settings = spark.choose_settings(rows, *flags)
    if args.job == "shards":
        print(*spark.write_shards(rows, settings, args.output, args.layout), sep="\n")
        return
    summary = spark.train(
        rows,
        settings,
        args.output,
        c=args.c,
        max_iterations=args.max_iterations,
        calibrate=not args.no_calibrate,
    )
    print(json.dumps(summary))


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    args, flags = parser.parse_known_args(argv)
    if flags and args.job == "predict":
        parser.error(f"the model holds the settings, so drop {' '.join(flags)}")
    try:
        _run(args, flags)
    except (CommandError, OSError, PySparkException, ValueError) as error:
        print(f"minfeat.spark: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    logging.getLogger("minfeat").addHandler(logging.StreamHandler())
    logging.getLogger("minfeat").setLevel(logging.INFO)
    sys.exit(main())

#!/usr/bin/env python3
"""Search archives in S3 or on a shared filesystem with Spark, one shard for each task.

Import `search` or `count` for a DataFrame, or run this file to print their rows.
See docs/scaling.md.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import traceback
from collections.abc import Callable, Iterator, Sequence
from typing import BinaryIO

from pyspark import RDD
from pyspark.sql import DataFrame, SparkSession, functions

URL_SCHEMES = ("s3://", "http://", "https://")
# These go from the driver to the executors, as Spark hands the same keys to its own S3 client.
# With TZ, they all cut time into the same spans.
SHARED_VARIABLES = (
    "TZ",
    "AWS_ACCESS_KEY_ID",
    "AWS_SECRET_ACCESS_KEY",
    "AWS_SESSION_TOKEN",
    "AWS_REGION",
    "AWS_DEFAULT_REGION",
    "AWS_ENDPOINT_URL",
    "AWS_ENDPOINT_URL_S3",
)


def run_shards(
    spark: SparkSession,
    arguments: Sequence[str],
    paths: Sequence[str],
    shards: int,
    read_rows: Callable[[BinaryIO], Iterator[tuple]],
) -> RDD:
    """Runs `vgrep ARGUMENTS PATHS` in shards, and gives the rows that `read_rows` makes of each one's output.

    Every executor needs vgrep on its PATH, from the wheel, or else where the driver has it. Unless all `paths` are
    URLs, it must also see the current folder at the path that the driver does.
    """
    if shards < 1 or not paths:
        raise ValueError("a search needs at least one shard and one path")
    drivers_vgrep = shutil.which("vgrep")
    folder = None if all(path.startswith(URL_SCHEMES) for path in paths) else os.getcwd()
    settings = {name: os.environ[name] for name in SHARED_VARIABLES if name in os.environ}

    def run_shard(shard: int) -> Iterator[tuple]:
        from_wheel = shutil.which("vgrep", path=sysconfig.get_path("scripts"))
        vgrep = shutil.which("vgrep") or from_wheel or drivers_vgrep
        if vgrep is None:
            raise FileNotFoundError("vgrep is not on PATH")
        command = [vgrep, "-j1", f"--shard={shard}/{shards}", *arguments, *paths]
        with tempfile.TemporaryFile() as errors:
            with subprocess.Popen(
                command, cwd=folder, env=os.environ | settings, stdout=subprocess.PIPE, stderr=errors
            ) as child:
                yield from read_rows(child.stdout)
            errors.seek(0)
            message = errors.read().decode(errors="replace")
            if child.returncode not in (0, 1):  # 1 is "no match".
                raise RuntimeError(f"shard {shard} of {shards} exited {child.returncode}: {message}")
            sys.stderr.write(message)

    return spark.sparkContext.parallelize(range(1, shards + 1), shards).flatMap(run_shard)


def search(spark: SparkSession, pattern: str, paths: Sequence[str], shards: int) -> DataFrame:
    """The matching lines as rows of (name, line, text), in a single search's order.

    Bytes that are not UTF-8 become U+FFFD.
    """

    def read_lines(output: BinaryIO) -> Iterator[tuple[str, int, str]]:
        for record in output:
            while b"\0" not in record and (more := output.readline()):
                record += more  # The name holds a newline.
            name, rest = record.removesuffix(b"\n").split(b"\0", 1)
            line, text = rest.split(b":", 1)
            yield name.decode(errors="replace"), int(line), text.decode(errors="replace")

    # -Z ends each name with a NUL, the one byte that a name cannot hold.
    rows = run_shards(spark, ["-aHnZ", "--", pattern], paths, shards, read_lines)
    return spark.createDataFrame(rows, "name string, line long, text string")


def count(
    spark: SparkSession,
    pattern: str,
    paths: Sequence[str],
    shards: int,
    key: str | None = None,
    span: str | None = None,
) -> DataFrame:
    """The matching lines, counted by the field `key`, by spans of time such as "1h", or by both.

    The rows are (time, value, count), with a null for what was not counted by.
    """
    flags = [f"--{flag}={value}" for flag, value in (("count-by", key), ("histogram", span)) if value]
    if not flags:
        raise ValueError("give a key or a span to count by")

    def read_counts(output: BinaryIO) -> Iterator[tuple[str | None, str | None, int]]:
        for row in map(json.loads, output):
            yield row.get("time"), row.get("value"), row["count"]

    rows = run_shards(spark, ["--json", *flags, "--", pattern], paths, shards, read_counts)
    counts = spark.createDataFrame(rows, "time string, value string, count long")
    return counts.groupBy("time", "value").agg(functions.sum("count").alias("count"))


def main() -> int:
    parser = argparse.ArgumentParser(description="Search archives with Spark.")
    parser.add_argument("--master", help="Spark's master URL")
    parser.add_argument("--shards", type=int, default=8)
    parser.add_argument("--count-by", metavar="KEY")
    parser.add_argument("--histogram", metavar="SPAN")
    parser.add_argument("pattern")
    parser.add_argument("paths", nargs="+")
    args = parser.parse_args()

    builder = SparkSession.builder.appName("vgrep")
    if args.master:
        builder = builder.master(args.master)
    with builder.getOrCreate() as spark:
        if args.count_by or args.histogram:
            counts = count(spark, args.pattern, args.paths, args.shards, args.count_by, args.histogram)
            in_order = counts.orderBy(functions.to_timestamp("time"), functions.desc("count"), "value")
            lines = in_order.toJSON().collect()
        else:
            rows = search(spark, args.pattern, args.paths, args.shards).collect()
            lines = [f"{row.name}:{row.line}:{row.text}" for row in rows]
    for line in lines:
        print(line)
    return 0 if lines else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except Exception:
        # Python's own status for a failure is 1, which would read as "no match".
        traceback.print_exc()
        sys.exit(2)

#!/usr/bin/env python3
"""Search archives in S3 or on a shared filesystem with Spark, one shard for each task.

Import `search` for a DataFrame, or run this file to print what `vgrep -aHn` would.
See docs/scaling.md.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Iterator, Sequence

from pyspark.sql import DataFrame, SparkSession

URL_SCHEMES = ("s3://", "http://", "https://")
# These go from the driver to the executors, as Spark hands the same keys to its own S3 client.
S3_VARIABLES = (
    "AWS_ACCESS_KEY_ID",
    "AWS_SECRET_ACCESS_KEY",
    "AWS_SESSION_TOKEN",
    "AWS_REGION",
    "AWS_DEFAULT_REGION",
    "AWS_ENDPOINT_URL",
    "AWS_ENDPOINT_URL_S3",
)


def search(spark: SparkSession, pattern: str, paths: Sequence[str], shards: int) -> DataFrame:
    """The matching lines as rows of (name, line, text), in a single search's order.

    Every executor needs vgrep on its PATH, or else where the driver has it. Unless all `paths` are
    URLs, it must also see the current folder at the path that the driver does.
    Bytes that are not UTF-8 become U+FFFD.
    """
    if shards < 1 or not paths:
        raise ValueError("a search needs at least one shard and one path")
    drivers_vgrep = shutil.which("vgrep")
    folder = None if all(path.startswith(URL_SCHEMES) for path in paths) else os.getcwd()
    settings = {name: os.environ[name] for name in S3_VARIABLES if name in os.environ}

    def search_shard(shard: int) -> Iterator[tuple[str, int, str]]:
        vgrep = shutil.which("vgrep") or drivers_vgrep
        if vgrep is None:
            raise FileNotFoundError("vgrep is not on PATH")
        # -Z ends each name with a NUL, the one byte that a name cannot hold.
        command = [vgrep, "-aHnZ", "-j1", f"--shard={shard}/{shards}", "--", pattern, *paths]
        with tempfile.TemporaryFile() as errors:
            with subprocess.Popen(
                command, cwd=folder, env=os.environ | settings, stdout=subprocess.PIPE, stderr=errors
            ) as child:
                for record in child.stdout:
                    while b"\0" not in record and (more := child.stdout.readline()):
                        record += more  # The name holds a newline.
                    name, rest = record.removesuffix(b"\n").split(b"\0", 1)
                    line, text = rest.split(b":", 1)
                    yield name.decode(errors="replace"), int(line), text.decode(errors="replace")
            if child.returncode not in (0, 1):  # 1 is "no match".
                errors.seek(0)
                message = errors.read().decode(errors="replace")
                raise RuntimeError(f"shard {shard} of {shards} exited {child.returncode}: {message}")

    rows = spark.sparkContext.parallelize(range(1, shards + 1), shards).flatMap(search_shard)
    return spark.createDataFrame(rows, "name string, line long, text string")


def main() -> int:
    parser = argparse.ArgumentParser(description="Search archives with Spark.")
    parser.add_argument("--master", help="Spark's master URL")
    parser.add_argument("--shards", type=int, default=8)
    parser.add_argument("pattern")
    parser.add_argument("paths", nargs="+")
    args = parser.parse_args()

    builder = SparkSession.builder.appName("vgrep")
    if args.master:
        builder = builder.master(args.master)
    status = 1
    with builder.getOrCreate() as spark:
        for row in search(spark, args.pattern, args.paths, args.shards).collect():
            print(row.name, row.line, row.text, sep=":")
            status = 0
    return status


if __name__ == "__main__":
    try:
        sys.exit(main())
    except Exception:
        # Python's own status for a failure is 1, which would read as "no match".
        traceback.print_exc()
        sys.exit(2)

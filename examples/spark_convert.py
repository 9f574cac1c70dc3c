#!/usr/bin/env python3
"""Convert the logs under many prefixes to archives with Spark, one prefix for each task.

    spark_convert.py s3://logs/raw s3://logs/vf 2026/01/01 2026/01/02 ...

makes s3://logs/vf/2026/01/01.vf from s3://logs/raw/2026/01/01/, and so on. See docs/scaling.md.
"""

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence

from pyspark.sql import SparkSession

from spark import SHARED_VARIABLES


def convert(spark: SparkSession, source: str, target: str, names: Sequence[str]) -> dict[str, str]:
    """Makes `target/NAME.vf` from `source/NAME/` for each name. Returns vf's message for each that failed.

    Every executor needs vf on its PATH, from the wheel, or else where the driver has it.
    """
    drivers_vf = shutil.which("vf")
    settings = {name: os.environ[name] for name in SHARED_VARIABLES if name in os.environ}
    source, target = source.removesuffix("/"), target.removesuffix("/")

    def convert_one(name: str) -> list[tuple[str, str]]:
        from_wheel = shutil.which("vf", path=sysconfig.get_path("scripts"))
        vf = shutil.which("vf") or from_wheel or drivers_vf
        if vf is None:
            raise FileNotFoundError("vf is not on PATH")
        # Spark may run a task twice. An archive appears whole or not at all, so the second may replace the first.
        command = [vf, "index", "--quiet", "--threads=1", "--force", f"--output={target}/{name}.vf", "--", f"{source}/{name}/"]
        done = subprocess.run(command, env=os.environ | settings, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE)
        if done.returncode == 0:
            return []
        return [(name, done.stderr.decode(errors="replace").strip() or f"{name}: vf exited {done.returncode}")]

    return dict(spark.sparkContext.parallelize(names, len(names)).flatMap(convert_one).collect())


def main() -> int:
    parser = argparse.ArgumentParser(description="Convert prefixes to archives with Spark.")
    parser.add_argument("--master", help="Spark's master URL")
    parser.add_argument("source")
    parser.add_argument("target")
    parser.add_argument("names", nargs="+")
    args = parser.parse_args()

    builder = SparkSession.builder.appName("vf")
    if args.master:
        builder = builder.master(args.master)
    with builder.getOrCreate() as spark:
        failures = convert(spark, args.source, args.target, args.names)
    for message in failures.values():
        print(message, file=sys.stderr)
    return 2 if failures else 0


if __name__ == "__main__":
    sys.exit(main())

"""python -m benchmarks [NAME ...] [--catalogue F] [--warehouse F]"""

import argparse
from pathlib import Path

import flows  # noqa: F401  (it sets the environment that runs have)
from benchmarks import cluster, files, kernels, missions, scenarios, search
from benchmarks.inputs import Inputs

BENCHMARKS = {
    "lambert": kernels.lambert,
    "transfers": kernels.transfers,
    "branches": kernels.branches,
    "beam": search.beam,
    "threads": search.threads,
    "cluster": cluster.cluster,
    "scaling": search.scaling,
    "graph": search.graph,
    "scenarios": scenarios.scenarios,
    "planets": missions.planets,
    "tours": missions.tours,
    "mirror": files.mirror,
    "legs": files.legs,
    "real-catalogues": files.real_catalogues,
    "queries": files.queries,
    "ingest": files.ingest,
    "verify": files.verify,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)} (default: all)")
    parser.add_argument("--catalogue", type=Path, help="default: the synthetic belt")
    parser.add_argument("--warehouse", type=Path, help="a finished run's, for queries and verify")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {unknown.pop()}")
    inputs = Inputs(arguments.catalogue, arguments.warehouse)
    for name in arguments.names or BENCHMARKS:
        print(f"\n{name}", flush=True)
        BENCHMARKS[name](inputs)


if __name__ == "__main__":  # Dask's workers import this module again.
    main()

"""How much faster a slow oracle is learnt with threads: python benchmarks/threads.py"""

import argparse
import time
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np

import cutquery as cq


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vertices", type=int, default=3000)
    parser.add_argument("--milliseconds", type=float, default=5, help="how long one query takes")
    parser.add_argument("--threads", type=int, default=16)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--least", type=float, default=10, help="fail below this speed-up")
    given = parser.parse_args()

    u, v = np.array(nx.gnm_random_graph(given.vertices, 3 * given.vertices, seed=1).edges).T

    def cut(mask):
        time.sleep(given.milliseconds / 1000)
        return np.count_nonzero(mask[u] != mask[v])

    oracle = cq.Oracle.from_mask(cut, given.vertices, weights="unit")
    forests, seconds = [], []
    for threads in 1, given.threads:
        with ThreadPoolExecutor(threads) as pool:
            start = time.perf_counter()
            forests.append(
                cq.spanning_forest(oracle, given.method, rng=1, executor=pool if threads > 1 else None)
            )
            seconds.append(time.perf_counter() - start)
        print(f"{threads:3} at a time: {seconds[-1]:6.2f} s  {forests[-1]}")
    if forests[0] != forests[1]:
        raise SystemExit("the two results differ")
    speed_up = seconds[0] / seconds[1]
    print(f"{speed_up:.1f} times as fast")
    raise SystemExit(speed_up < given.least)


if __name__ == "__main__":
    main()

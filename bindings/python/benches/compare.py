"""`values` beside NumPy and Numba, on the same threads. docs/performance.md has the method."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import frac
import numba
import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]
Counts = NDArray[Any]
WORKLOADS = Path(__file__).parents[3] / "benches/workloads"
ROUNDS = 5


def mandelbrot_arrays(points: Points) -> Counts:
    counts, running, z = np.zeros(len(points)), np.arange(len(points)), np.zeros_like(points)
    for _ in range(1000):
        z = z * z + points
        counts[running] += 1
        stays = z.real * z.real + z.imag * z.imag < 256
        z, points, running = z[stays], points[stays], running[stays]
    return counts


def mandelbrot_loops(points: Points) -> Counts:
    counts = np.empty(len(points))
    for k in numba.prange(len(points)):
        z, count = 0j, 0
        while count < 1000 and z.real * z.real + z.imag * z.imag < 256:
            z, count = z * z + points[k], count + 1
        counts[k] = count
    return counts


def newton_arrays(z: Points) -> Counts:
    counts, running = np.zeros(len(z)), np.arange(len(z))
    for _ in range(64):
        fourth = (z * z) ** 2
        step = (fourth * z - 1) / (5 * fourth)
        counts[running] += 1
        stays = step.real * step.real + step.imag * step.imag > 1e-12
        z, running = (z - step)[stays], running[stays]
    return counts


def newton_loops(points: Points) -> Counts:
    counts = np.empty(len(points))
    for k in numba.prange(len(points)):
        z, step, count = points[k], 1 + 0j, 0
        while count < 64 and step.real * step.real + step.imag * step.imag > 1e-12:
            square = z * z
            fourth = square * square
            step = (fourth * z - 1) / (5 * fourth)
            z, count = z - step, count + 1
        counts[k] = count
    return counts


def best(*runs: Callable[[], Counts]) -> list[float]:
    """The least time of each. They take turns, so that a busy spell of the machine is shared."""
    times = [float("inf")] * len(runs)
    for _ in range(ROUNDS):
        for k, run in enumerate(runs):
            start = time.perf_counter()
            run()
            times[k] = min(times[k], time.perf_counter() - start)
    return times


def compare(name: str, by_numpy: Callable[[Points], Counts], by_hand: Callable[[Points], Counts]) -> None:
    formula, threads = frac.load(WORKLOADS / f"{name}.frm"), numba.get_num_threads()
    points = frac.Formula(formula.source.replace("formula {", "formula { point = current;")).values("point")
    points = points.astype(np.complex128).ravel()
    by_numba = numba.njit(parallel=True, fastmath=True)(by_hand)
    same = np.mean(by_numba(points) == formula.values("count").ravel())
    start = time.perf_counter()
    by_numpy(points)
    slow = time.perf_counter() - start
    theirs, ours = best(lambda: by_numba(points), lambda: formula.values("count", threads=threads))
    print(f"| {name} | {slow:.2f} | {theirs:.3f} | {ours:.3f} | {theirs / ours:.1f} | {same:.2%} |")


if __name__ == "__main__":
    print("| Workload | NumPy, s | Numba, s | frac, s | Times Numba | Same counts |\n|---|--:|--:|--:|--:|--:|")
    compare("mandelbrot", mandelbrot_arrays, mandelbrot_loops)
    compare("newton", newton_arrays, newton_loops)

"""Side-by-side timing."""

import time


def best_times(*calls, seconds=0.3):
    """The least time of each call. They take turns, so that a busy machine slows all alike."""
    best = [float("inf")] * len(calls)
    end, rounds = time.perf_counter() + seconds, 0
    while rounds < 3 or time.perf_counter() < end:
        rounds += 1
        for k, call in enumerate(calls):
            # Short calls repeat, as they do in a design loop.
            turn_ends = time.perf_counter() + 0.005
            while (start := time.perf_counter()) < turn_ends:
                call()
                best[k] = min(best[k], time.perf_counter() - start)
    return best

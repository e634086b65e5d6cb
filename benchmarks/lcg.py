"""Time a million values of LCG beside the plain Python loop, and check that they are the same.

python benchmarks/lcg.py
"""

import time

import mclab as mc

N = 10**6
GENERATORS = {
    "RANDU, m = 2³¹": (65539, 0, 2**31),
    "m = 2³¹ − 1": (16807, 0, 2**31 - 1),
    "m = 2⁶⁴": (6364136223846793005, 1442695040888963407, 2**64),
    "m = 2⁶⁴ − 59": (6364136223846793005, 1, 2**64 - 59),
    "m = 2¹²⁸": (6364136223846793005, 1, 2**128),
}


def loop(a, c, m, x=1):
    return [x := (a * x + c) % m for _ in range(N)]


def arrays(a, c, m):
    return mc.LCG(a, c, m, seed=1).integers(N)


def best_time(function, parameters):
    spent = []
    for _ in range(5):
        begun = time.process_time()
        function(*parameters)
        spent.append(time.process_time() - begun)
    return min(spent)


if __name__ == "__main__":
    print("| generator | Python loop | `LCG` | ratio |\n|---|---|---|---|")
    for name, parameters in GENERATORS.items():
        assert arrays(*parameters).tolist() == loop(*parameters)
        slow, fast = best_time(loop, parameters), best_time(arrays, parameters)
        print(f"| {name} | {1000 * slow:.0f} ms | {1000 * fast:.1f} ms | {slow / fast:.1f}× |")

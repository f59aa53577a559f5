"""Times a small run from Python, with its bands read, against the same command from a shell."""

import statistics
import subprocess
import tempfile
import timeit

import typhoidensemble as te


def call() -> None:
    assert len(te.run("svicr", paths=100, seed=1).bands) > 0


def command() -> None:
    with tempfile.TemporaryDirectory() as folder:
        words = ["typhoid", "run", "svicr", "--paths", "100", "--seed", "1", "--out", folder]
        subprocess.run(words, check=True, capture_output=True)


timeit.timeit(call, number=20)
command()
warm = statistics.median(timeit.repeat(call, number=1, repeat=100))
cold = statistics.median(timeit.repeat(command, number=1, repeat=9))
print(f"A warm call takes {1000 * warm:.1f} ms, and the command {1000 * cold:.0f} ms: {cold / warm:.0f} times as long.")

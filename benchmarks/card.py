"""Times the engine on a GPU beside hand-written CUDA, JAX and all the CPU's cores, and prints the ratios.

It needs only Python and the typhoid program. A mark is skipped, with the reason, where nvcc or JAX is missing.
Each mark is judged by its fastest line for a workload, approximate samplers included.
"""

import argparse
import importlib.util
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MARKS = ROOT / "benchmarks" / "baseline"
EPIDEMIC = ROOT / "examples" / "epidemic"
SVICR = ("run", "svicr", "--record", "S,V,I,C,R", "--keep-paths", "0")

# The marks' filters have 256 particles, which take 4 steps for each of 100 reports.
PARTICLES, STEPS = 256, 400


@dataclass(frozen=True)
class Workload:
    name: str
    arguments: tuple[str, ...]

    def of_size(self, size: int) -> tuple[str, ...]:
        return (*self.arguments, "--paths", str(size))

    def work(self, size: int) -> int:
        return size


class Filters(Workload):
    """Its size is the number of filters. Each is a chain of a fit in which nothing is uncertain."""

    def of_size(self, size: int) -> tuple[str, ...]:
        return (*self.arguments, "--particles", str(PARTICLES), "--chains", str(size))

    def work(self, size: int) -> int:
        return size * PARTICLES * STEPS


KNOWN = ("--set", "beta=0.4", "--set", "gamma=0.2", "--set", "rho=0.3")
FILTER = Filters("filter", ("fit", str(EPIDEMIC / "epidemic.toml"), "--method", "tau", "--dt", "0.25", *KNOWN))
WORKLOADS = (
    Workload("sde-euler", (*SVICR, "--method", "sde", "--dt", "0.01", "--scale", "100")),
    Workload("tau", (*SVICR, "--method", "tau", "--dt", "0.01", "--scale", "100")),
    Workload("ssa-small", SVICR),
    Workload("ssa-large", (*SVICR, "--scale", "100")),
    FILTER,
)


class SkippedError(Exception):
    """A column cannot be measured here."""


def output_of(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0 and not done.stdout.strip():
        raise SkippedError(f"{Path(command[0]).name} failed: {' '.join(done.stderr.strip().splitlines()[-1:])}")
    return done.stdout


def engine_speed(program: str, workload: Workload, backend: str, seconds: float, scratch: Path) -> float:
    """Runs grow until one is long enough to time."""
    size, most = (16, 1000) if workload is FILTER else (4096, 10**12)
    options = ("--backend", backend, "--seed", "1", "--no-report", "--quiet", "--force", "--out", scratch / "run")
    while True:
        output_of(program, *workload.of_size(size), *options)
        taken = float(json.loads((scratch / "run" / "run.json").read_text(encoding="utf-8"))["simulation_seconds"])
        if taken >= seconds or size == most:
            return workload.work(size) / taken
        size = min(int(size * min(1.5 * seconds / taken, 100)), most)


def fastest_lines(output: str) -> dict[str, float]:
    lines = [line.split() for line in output.splitlines()]
    speeds = {w.name: [float(words[1]) for words in lines if words[0].startswith(w.name)] for w in WORKLOADS}
    return {name: max(found) for name, found in speeds.items() if found}


def cuda_mark(scratch: Path) -> dict[str, float]:
    if shutil.which("nvcc") is None:
        raise SkippedError("nvcc is not on the path")
    output_of("nvcc", "-std=c++17", "-O3", "-arch=native", "--use_fast_math", MARKS / "card.cu", "-o", scratch / "card")
    return fastest_lines(output_of(scratch / "card", EPIDEMIC / "reports.csv"))


def jax_mark(options: list[str]) -> dict[str, float]:
    if importlib.util.find_spec("jax") is None:
        raise SkippedError("this Python has no JAX")
    platform = output_of(sys.executable, "-c", "import jax; print(jax.default_backend())").strip()
    print(f"JAX runs on the {platform.upper()}.")
    return fastest_lines(output_of(sys.executable, MARKS / "peer.py", EPIDEMIC / "reports.csv", *options))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Any other option goes to peer.py.")
    beside = shutil.which("typhoid", path=ROOT)
    parser.add_argument("--program", default=beside or shutil.which("typhoid"), help="the typhoid program")
    parser.add_argument("--backend", default="gpu", help="where the engine runs")
    parser.add_argument("--seconds", type=float, default=1, help="the least time of each run of the engine")
    options, for_jax = parser.parse_known_args()
    if options.program is None:
        parser.error("typhoid is not on the path. Name it with --program.")

    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)

        def engine(backend: str) -> dict[str, float]:
            return {w.name: engine_speed(options.program, w, backend, options.seconds, scratch) for w in WORKLOADS}

        columns: dict[str, Callable[[], dict[str, float]]] = {
            "engine": lambda: engine(options.backend),
            "all cores": lambda: engine("cpu"),
            "card.cu": lambda: cuda_mark(scratch),
            "JAX": lambda: jax_mark(for_jax),
        }
        speeds: dict[str, dict[str, float]] = {}
        for name, measure in columns.items():
            try:
                speeds[name] = measure()
            except SkippedError as reason:
                print(f"SKIPPED {name}: {reason}", flush=True)

    own = speeds.get("engine", {})
    print("Paths a second, or for the filter particle-steps. In brackets is the engine's speed over that one.")
    print(f"| workload | {' | '.join(columns)} |\n{'|---' * (len(columns) + 1)}|")
    for workload in WORKLOADS:
        cells = []
        for name in columns:
            speed = speeds.get(name, {}).get(workload.name)
            ratio = f" ({own[workload.name] / speed:.2f}×)" if speed and own and name != "engine" else ""
            cells.append(f"{speed:.3g}{ratio}" if speed else "-")
        print(f"| {workload.name} | {' | '.join(cells)} |")
    return 0 if own else 1


if __name__ == "__main__":
    raise SystemExit(main())

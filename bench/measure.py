"""Running pipelines, and taking their time and peak memory."""

import os
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

ROOT = Path(__file__).resolve().parent.parent
PROGRAMS = [ROOT / "target/release", ROOT / "bench/target/release"]
ENVIRONMENT = {**os.environ, "PATH": os.pathsep.join([*map(str, PROGRAMS), os.environ["PATH"]])}
# A job is run up to this many times, while its runs have taken less than this many seconds.
MOST_RUNS = 5
PATIENCE = float(os.environ.get("BENCH_PATIENCE", "15"))

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Cost:
    """Wall time, the largest peak of any stage, and the CPU time of all."""

    seconds: float
    peak: int
    cpu: float = 0

    def times(self, factor: float) -> "Cost":
        return Cost(self.seconds * factor, self.peak, self.cpu * factor)

    def __add__(self, then: "Cost") -> "Cost":
        return Cost(self.seconds + then.seconds, max(self.peak, then.peak), self.cpu + then.cpu)


def output_of(command: Command, given: bytes = b"") -> bytes:
    return subprocess.run(command, input=given, stdout=subprocess.PIPE, env=ENVIRONMENT, check=True).stdout


def stat(file: Path, key: str) -> int:
    """One number from slp-stat."""
    return int(dict(line.split("\t") for line in output_of(["slp-stat", file]).decode().splitlines())[key])


def run_once(stages: Sequence[Command], source: Path | None, target: Path, messages: IO[bytes] | None = None) -> Cost:
    with tempfile.TemporaryDirectory() as folder, target.open("wb") as out:
        reports = [Path(folder, str(number)) for number in range(len(stages))]
        commands: list[Command] = [["cat", source]] if source else []
        commands += [["meter", report, *stage] for report, stage in zip(reports, stages, strict=True)]
        processes: list[subprocess.Popen[bytes]] = []
        start = time.perf_counter()
        for command in commands:
            before = processes[-1].stdout if processes else None
            after = out if command is commands[-1] else subprocess.PIPE
            processes.append(subprocess.Popen(command, stdin=before, stdout=after, stderr=messages, env=ENVIRONMENT))
            if before:
                before.close()
        for process in processes:
            if process.wait() != 0:
                raise SystemExit(f"failed: {process.args!r}")
        seconds = time.perf_counter() - start
        peaks, cpus = zip(*(report.read_text().split() for report in reports), strict=True)
        return Cost(seconds, max(map(int, peaks)), sum(map(float, cpus)))


def run(stages: Sequence[Command], source: Path | None, target: Path = Path(os.devnull)) -> Cost:
    """The median time and the largest peak of `cat source | stages > target`."""
    costs: list[Cost] = []
    while len(costs) < MOST_RUNS and sum(cost.seconds for cost in costs) < PATIENCE:
        costs.append(run_once(stages, source, target))
    median = sorted(costs, key=lambda cost: cost.seconds)[len(costs) // 2]
    return Cost(median.seconds, max(cost.peak for cost in costs), median.cpu)


def run_with_messages(command: Command) -> tuple[Cost, str]:
    """One run, and what it wrote to standard error."""
    with tempfile.TemporaryFile() as messages:
        cost = run_once([command], None, Path(os.devnull), messages)
        messages.seek(0)
        return cost, messages.read().decode(errors="replace")


def split(pipeline: str, tools: Path | None = None) -> list[Command]:
    """The stages of a pipeline, with their programs from the folder `tools` if one is given."""
    stages = [stage.split() for stage in pipeline.split("|")]
    return [[tools / program if tools else program, *words] for program, *words in stages]

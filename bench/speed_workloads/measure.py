"""Times, peak memory, and the lines that report them."""

from __future__ import annotations

import ctypes
import math
import re
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass
class Setting:
    threads: int
    counties: Path | None


@dataclass
class Line:
    text: str
    holds: bool = True

    def __str__(self) -> str:
        return self.text if self.holds else f"{self.text}  MISSED"


@dataclass
class Run:
    answer: Any
    seconds: float
    megabytes: float = math.nan

    def line(self, label: str) -> Line:
        return Line(f"{label:46}{self.seconds:9.4f} s {self.megabytes:7.0f} MB")


def at_least(label: str, value: float, target: float) -> Line:
    return Line(f"{label:46}{value:9.4g}   (at least {target:g})", value >= target)


def at_most(label: str, value: float, target: float) -> Line:
    return Line(f"{label:46}{value:9.4g}   (at most {target:g})", value <= target)


def _megabytes(field: str) -> float:
    status = Path("/proc/self/status").read_text()
    return int(re.findall(rf"{field}:\s*(\d+)", status)[0]) * 1024 / 1e6


def measure(call: Callable[[], Any], repeats: int = 7) -> Run:
    """The best time of `repeats` calls, and on Linux the memory that the first one adds."""
    time.sleep(0.5)  # The previous library's idle threads spin for a while.
    on_linux = sys.platform == "linux"
    if on_linux:
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
        before = _megabytes("VmRSS")
    run = Run(None, math.inf)
    for repeat in range(repeats):
        start = time.perf_counter()
        run.answer = call()
        run.seconds = min(run.seconds, time.perf_counter() - start)
        if on_linux and repeat == 0:
            run.megabytes = _megabytes("VmHWM") - before
    return run

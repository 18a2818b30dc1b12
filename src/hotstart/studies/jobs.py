"""One run: what is sent to a worker, and what is kept of its answer."""

import hashlib
import json
import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from hotstart.model import Progress, Schedule
from hotstart.rolling.windows import windows_of
from hotstart.studies.configurations import Configuration
from hotstart.studies.variants import Variant

# Allowances on the wall clock, which runs on while code compiles, before a run counts as hung.
_TIMEOUT_WITHOUT_LIMIT_SECONDS = 3600.0
_TIMEOUT_MARGIN_SECONDS = 600.0


class Order(NamedTuple):
    """All that a worker is told besides the case. No published figure or optimum is part of it."""

    method: bytes
    packages: dict[str, str]
    options: dict[str, Any]
    timeout: float


class Answer(NamedTuple):
    """The text of a result file, or else why there is none."""

    result: str | None = None
    failure: str | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Job:
    """`options` are the arguments of `solve`, or with a window those of `simulate`."""

    variant: Variant
    configuration: Configuration
    options: Mapping[str, Any]
    timeout: float | None = None

    @cached_property
    def key(self) -> str:
        """Names the saved run. Two jobs share it only if they would do the same thing."""
        content = [
            self.variant.digest,
            self.configuration.packed.digest,
            sorted(self.options.items()),
        ]
        digest = hashlib.sha256(json.dumps(content).encode()).hexdigest()
        method = re.sub(r"[^A-Za-z0-9]+", "-", self.configuration.method.name)[:40].strip("-")
        return f"{method or 'method'}-seed{self.options['seed']}-{digest[:24]}"

    @cached_property
    def row(self) -> Hashable:
        """The same for jobs that differ only in their seed."""
        options = sorted(item for item in self.options.items() if item[0] != "seed")
        return self.variant.digest, self.configuration.packed.digest, *options

    def order(self) -> Order:
        limit = self.options.get("time_limit")
        usual = 2 * limit + _TIMEOUT_MARGIN_SECONDS if limit else _TIMEOUT_WITHOUT_LIMIT_SECONDS
        if "window" in self.options:
            usual *= len(
                windows_of(self.variant.case, self.options["window"], self.options["step"])
            )
        packed = self.configuration.packed
        return Order(packed.pickled, packed.packages, dict(self.options), self.timeout or usual)


@dataclass(frozen=True)
class Outcome:
    """`status` is a result's, or `failed`. For an exact method `raw_objective` is `objective`."""

    seed: int
    status: str
    objective: float | None = None
    raw_objective: float | None = None
    bound: float | None = None
    evaluations: int | None = None
    seconds: float | None = None
    polish_seconds: float | None = None
    reason: str | None = None
    history: tuple[Progress, ...] = ()
    file: Path | None = None
    schedule: Schedule | None = None  # Only where a table may show it.

    @property
    def failed(self) -> bool:
        return self.status == "failed"

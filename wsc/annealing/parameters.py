"""The parameters of the annealers. They stand apart so that checking a config loads no kernel."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from wsc._support.fields import Count, Number, Parameters, Positive, Share, Threads, Whole
from wsc.annealing.schedules import SCHEDULES

Temperature = Positive | Literal["auto", "report"]
Neighbourhood = Literal["auto", "report", "repair", "flip", "mixed"]
Start = Literal["heuristic", "greedy"] | tuple[Annotated[Whole, Field(ge=0, lt=2**32)], ...]
if TYPE_CHECKING:
    _Schedule = str
else:
    _Schedule = Literal[tuple(SCHEDULES)]
ScheduleName = Annotated[
    _Schedule, BeforeValidator(lambda name: name.lower().replace("-", "_") if isinstance(name, str) else name)
]


class Mix(Parameters):
    """How often a mixture proposes each move, in any unit."""

    report: Annotated[Number, Field(ge=0)] = 0
    repair: Annotated[Number, Field(ge=0)] = 0
    flip: Annotated[Number, Field(ge=0)] = 0

    @model_validator(mode="after")
    def _has_a_move(self) -> Self:
        if not self.report + self.repair + self.flip:
            raise ValueError("at least one move needs a positive share")
        return self


class ChainParameters(Parameters):
    """What the annealer and tempering share."""

    steps: Count | None = Field(default=None, description="Proposals in all; if null, the run spans its limit")
    t_start: Temperature = Field(default="auto", description="The first or highest temperature, in units of cost")
    t_end: Temperature = Field(default="auto", description="The last or lowest temperature")
    accept_start: Share | None = Field(default=None, description="Derive t_start: the share of uphill moves to accept")
    accept_end: Share | None = Field(default=None, description="Derive t_end likewise")
    neighbourhood: Neighbourhood = Field(default="auto", description="The kind of move")
    mix: Mix = Field(default=Mix(report=0, repair=1, flip=1000), description="The shares of the moves in 'mixed'")
    drops: Annotated[Count, Field(le=10**6)] | None = Field(default=None, description="Sets that a move drops")
    activity: Annotated[Count, Field(le=10**4)] = Field(
        default=100, description="The report's tries a step, at t_start"
    )
    noise: Annotated[Number, Field(ge=0)] = Field(default=1.0, description="How much a repair may misjudge a set")
    penalty: Positive = Field(default=1.0, description="For an uncovered element, times its cheapest set's cost")
    core: Annotated[Whole, Field(ge=0, le=1000)] | None = Field(
        default=None, description="Sets kept for each element; 0 keeps all"
    )
    start: Start = Field(default="greedy", description="The first cover: an algorithm, or set positions from 0")
    diagnostics: bool = Field(default=False, description="Record temperature, cost and acceptance over the run")

    @property
    def kernels(self) -> tuple[str, ...]:
        """The groups of kernels that it needs beyond those of the report's annealer."""
        is_plain = self.neighbourhood == "report" and self.start == "heuristic" and not self.core
        groups = () if is_plain else ("greedy", "relaxation")
        return (*groups, "pruning", *["sampling"] * bool(self.accept_start or self.accept_end))

    @model_validator(mode="after")
    def _temperatures_agree(self) -> Self:
        for end in ("start", "end"):
            if getattr(self, f"accept_{end}") and not isinstance(getattr(self, f"t_{end}"), str):
                raise ValueError(f"give t_{end} or accept_{end}, not both")
        for kind in ("t", "accept"):
            first, last = getattr(self, f"{kind}_start"), getattr(self, f"{kind}_end")
            if isinstance(first, float) and isinstance(last, float) and last > first:
                raise ValueError(f"{kind}_end ({last:g}) must not be above {kind}_start ({first:g})")
        return self


class AnnealParameters(ChainParameters):
    schedule: ScheduleName = Field(default="geometric", description="How the temperature falls")
    reheats: Annotated[Whole, Field(ge=0, le=10**4)] = Field(default=4, description="Times to heat up and cool again")
    restarts: Annotated[Whole, Field(ge=0, le=10**4)] = Field(default=0, description="Times to begin from a new start")
    keep: Literal["best", "last"] = Field(default="best", description="Which state to return")


def _preset(name: str, default: Any) -> Any:
    return Field(default=default, description=AnnealParameters.model_fields[name].description)


class SaParameters(AnnealParameters):
    """The annealer as the report ran it."""

    steps: Count | None = _preset("steps", 40)
    t_start: Temperature = _preset("t_start", "report")
    t_end: Temperature = _preset("t_end", "report")
    neighbourhood: Neighbourhood = _preset("neighbourhood", "report")
    start: Start = _preset("start", "heuristic")
    schedule: ScheduleName = _preset("schedule", "stages")
    reheats: Annotated[Whole, Field(ge=0, le=10**4)] = _preset("reheats", 0)
    keep: Literal["best", "last"] = _preset("keep", "last")


class TemperingParameters(ChainParameters):
    replicas: Annotated[Whole, Field(ge=2, le=1024)] = Field(
        default=6, description="Rungs on the ladder of temperatures"
    )
    swap_every: Count | None = Field(default=None, description="Proposals of each replica between swaps")
    threads: Threads = Field(default=1, description="Threads; they do not change the result")

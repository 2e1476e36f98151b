"""The parameters of the annealers. They stand apart so that checking a config loads no kernel.

A stored run is known by the parameters that differ from these defaults, so a default must never change.
"""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, PlainSerializer, PlainValidator, WithJsonSchema, model_validator

from wsc._support.fields import Count, Number, Parameters, Positive, Share, Threads, Whole
from wsc._support.wording import unknown
from wsc.annealing.own_schedule import count_arguments, load_schedule, name_of
from wsc.annealing.schedules import SCHEDULE_NAMES


def _checked_schedule(given: Any) -> str | Callable[..., Any]:
    """A built-in schedule's name, or else the user's function."""
    if isinstance(given, str) and ":" in given:
        given = load_schedule(given)
    if callable(given):
        count_arguments(given)
        return given
    if not isinstance(given, str):
        raise ValueError(f"must be a name, file.py:function or a function, not {given!r:.60}")
    if given.endswith(".py"):
        raise ValueError(f"name the function too, as in {given}:cool")
    name = given.lower().replace("-", "_")
    if name not in SCHEDULE_NAMES:
        raise ValueError(unknown("schedule", given, SCHEDULE_NAMES))
    return name


def _schedule_as_text(schedule: str | Callable[..., Any]) -> str:
    return schedule if isinstance(schedule, str) else name_of(schedule)


ScheduleName = Annotated[
    str | Callable[..., Any],
    PlainValidator(_checked_schedule),
    PlainSerializer(_schedule_as_text, when_used="json"),
    WithJsonSchema({"anyOf": [{"type": "string", "enum": list(SCHEDULE_NAMES)}, {"type": "string", "pattern": ".:."}]}),
]
Temperature = Positive | Literal["auto", "report"]
Neighbourhood = Literal["auto", "report", "repair", "flip", "mixed"]
Start = Literal["heuristic", "greedy"] | tuple[Annotated[Whole, Field(ge=0, lt=2**32)], ...]
Weight = Annotated[Number, Field(ge=0)]
Repeats = Annotated[Whole, Field(ge=0, le=10**4)]
MOST_DROPS = 10**6  # a move draws its drops one by one, and no clock is read meanwhile


class Mix(Parameters):
    """How often a mixture proposes each move, in any unit."""

    report: Weight = Field(default=0, description="The weight of the report's move")
    repair: Weight = Field(default=0, description="The weight of repairs")
    flip: Weight = Field(default=0, description="The weight of flips")

    @model_validator(mode="after")
    def _has_a_move(self) -> Self:
        if not any(weight for _, weight in self):
            raise ValueError("at least one move needs a positive share")
        return self


class ChainParameters(Parameters):
    """What the annealer and tempering share."""

    steps: Count | None = Field(default=None, description="Proposals in all; if null, the run spans its limit")
    t_start: Temperature = Field(default="auto", description="The first or highest temperature: a number, or a rule")
    t_end: Temperature = Field(default="auto", description="The last or lowest temperature")
    t_unit: Literal["absolute", "relative"] = Field(
        default="absolute",
        description="Whether those numbers are costs, or multiples of the mean cost of a set in the first cover",
    )
    accept_start: Share | None = Field(default=None, description="Derive t_start: the share of uphill moves to accept")
    accept_end: Share | None = Field(default=None, description="Derive t_end likewise")
    neighbourhood: Neighbourhood = Field(default="auto", description="The kind of move")
    mix: Mix = Field(default=Mix(report=0, repair=1, flip=1000), description="The shares of the moves in 'mixed'")
    drops: Annotated[Count, Field(le=MOST_DROPS)] | None = Field(default=None, description="Sets that a move drops")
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
        groups = []
        if self.neighbourhood != "report" or self.start != "heuristic" or self.core:
            groups += ["greedy", "relaxation"]
        groups.append("pruning")
        if self.accept_start or self.accept_end:
            groups.append("sampling")
        return tuple(groups)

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
    """The annealer, with general defaults."""

    function_fields: ClassVar[tuple[str, ...]] = ("schedule",)  # these may name code, which a sweep must carry along

    schedule: ScheduleName = Field(default="geometric", description="How the temperature falls, or file.py:function")
    reheats: Repeats = Field(default=4, description="Times to heat up and cool again")
    restarts: Repeats = Field(default=0, description="Times to begin from a new start")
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
    reheats: Repeats = _preset("reheats", 0)
    keep: Literal["best", "last"] = _preset("keep", "last")


class TemperingParameters(ChainParameters):
    """Parallel tempering."""

    replicas: Annotated[Whole, Field(ge=2, le=1024)] = Field(
        default=6, description="Rungs on the ladder of temperatures"
    )
    swap_every: Count | None = Field(default=None, description="Proposals of each replica between swaps")
    threads: Threads = Field(default=1, description="Threads; they do not change the result")

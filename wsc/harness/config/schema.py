"""What a config may say."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, JsonValue, model_validator

from wsc._support.fields import Count, Number, Parameters, Positive, Whole
from wsc.solvers.external.program import COVER_LINE


def _as_text(value: Any) -> Any:
    return str(value) if type(value) in (int, float) else value  # a family such as 4 reads as a number


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _plain_seeds(value: Any) -> Any:
    if isinstance(value, str) and not value.isdigit():
        raise ValueError(f"{value!r} is unclear; write a count such as 10, a list, or {{from: 1, to: 10}}")
    return value


Text = Annotated[str, BeforeValidator(_as_text), Field(min_length=1)]
Seed = Annotated[Whole, Field(ge=0, lt=2**63)]


class SeedRange(Parameters):
    first: Seed = Field(alias="from")
    last: Seed = Field(alias="to")

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if not 0 <= self.last - self.first < 2**62:
            raise ValueError(f"from {self.first} to {self.last} is no range of seeds")
        return self


Seeds = Annotated[
    Annotated[Whole, Field(ge=1, lt=2**62)] | Annotated[list[Seed], Field(min_length=1)] | SeedRange,
    BeforeValidator(_plain_seeds),
]


class Range(Parameters):
    """Evenly spaced values, both ends included."""

    first: Number = Field(alias="from")
    last: Number = Field(alias="to")
    count: Count | None = None
    step: Positive | None = Field(default=None, description="In place of count; on a log scale, a factor")
    scale: Literal["linear", "log"] = "linear"
    whole: bool = Field(default=False, description="Round to whole numbers; automatic for a parameter that needs them")

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if (self.count is None) == (self.step is None):
            raise ValueError("a range needs either count or step")
        if self.scale == "log" and (min(self.first, self.last) <= 0 or (self.step or 2) <= 1):
            raise ValueError("a log range needs positive ends, and a step above 1")
        return self


Values = Annotated[list[JsonValue], Field(min_length=1)] | Range


class InstanceEntry(Parameters):
    """One of `name`, `path` and `generate`, with what goes with it."""

    name: Text | None = Field(default=None, description="A catalogue name, glob or family")
    path: Text | None = Field(default=None, description="A file or a glob of files, relative to the config")
    generate: Literal["random", "cyc", "clr"] | None = None
    unicost: bool = Field(default=False, description="Set every cost to 1")
    label: Text | None = Field(default=None, description="The name to show")
    family: Text | None = None
    best_known: Annotated[Number, Field(ge=0)] | None = None
    optimal: bool = Field(default=False, description="best_known is proved to be the optimum")
    format: Text | None = None
    costs: Text | tuple[Seed, Seed] | None = Field(default=None, description="A file of costs; for random, their range")
    options: dict[str, JsonValue] = Field(default={}, description="How to read a table, as for wsc.load")
    elements: Count | Values | None = None
    sets: Count | Values | None = None
    density: Positive | Values | None = None
    seed: Seed | Values | None = None
    order: Count | Values | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        kinds = [kind for kind in ("name", "path", "generate") if getattr(self, kind)]
        if len(kinds) != 1:
            raise ValueError("an instance needs exactly one of name, path and generate")
        kind = self.generate or kinds[0]
        needed = {"random": {"elements", "sets", "density"}, "cyc": {"order"}, "clr": {"order"}}.get(kind, set())
        allowed = {"random": {"costs", "seed"}, "cyc": set(), "clr": set()}.get(kind, {"format", "costs", "options"})
        given = {key for key in self.model_fields_set if getattr(self, key) is not None}
        for key in sorted(needed - given):
            raise ValueError(f"{kind} needs {key}")
        for key in sorted(given - needed - allowed - {*kinds, "unicost", "label", "family", "best_known", "optimal"}):
            raise ValueError(f"{key} does not go with {kind}")
        if self.costs is not None and isinstance(self.costs, str) == (kind == "random"):
            raise ValueError(f"costs must be {'a range such as [1, 100]' if kind == 'random' else 'a file'}")
        return self


class Budget(Parameters):
    """What stands at the top for all solvers, or under one solver for that one."""

    seeds: Seeds = Field(default=1, description="A count (from 0), a list, or {from, to}")
    time_limit: Positive | None = Field(default=None, description="Seconds for each run")
    iterations: Count | None = Field(default=None, description="Iterations for each run")
    stop_at_best_known: bool = False


class SolverEntry(Budget):
    name: Text = Field(description="A solver of wsc's; with function or command, any name")
    label: Text | None = Field(default=None, description="The name to show")
    params: dict[str, JsonValue] = Field(default={}, description="The same in every setting")
    sweep: dict[str, Values] = Field(default={}, description="Every combination of these")
    paired: list[dict[str, JsonValue]] = Field(default=[], description="Each of these, with every combination of sweep")
    function: Text | None = Field(default=None, description="module:name or file.py:name. This runs that code.")
    command: Annotated[list[Annotated[str, BeforeValidator(_as_text)]], Field(min_length=1)] | None = Field(
        default=None, description="A program and its arguments. This runs that program."
    )
    deterministic: bool = Field(default=False, description="For function or command: run once, whatever the seeds")
    format: Text = Field(default="orlib", description="For command: the format of {instance}")
    cover_line: Text = Field(default=COVER_LINE, description="For command: a regex whose group lists a cover's sets")
    first_set: Literal[0, 1] = Field(default=1, description="For command: the number of the first set")

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if self.function and self.command:
            raise ValueError("give function or command, not both")
        for key in sorted(self.model_fields_set & {"format", "cover_line", "first_set"}) * (not self.command):
            raise ValueError(f"{key} needs a command")
        if self.deterministic and not (self.function or self.command):
            raise ValueError("deterministic is for a function or a command; use seeds: 1")
        return self


Instances = Annotated[
    list[Text | InstanceEntry],
    Field(min_length=1),
    BeforeValidator(_as_list, json_schema_input_type=list[str | int | InstanceEntry] | str | int | InstanceEntry),
]


class Config(Budget):
    """A sweep: every instance, with every setting of every solver, with every seed."""

    name: Text | None = Field(default=None, description="The report's title")
    instances: Instances
    solvers: Annotated[list[Text | SolverEntry], Field(min_length=1)]
    anchors: JsonValue = Field(default=None, description="Ignored: a place to define YAML anchors")


class Dimension(Parameters):
    """The range of one parameter in a search space."""

    first: Number = Field(alias="from")
    last: Number = Field(alias="to")
    scale: Literal["linear", "log"] = "linear"

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.first >= self.last or (self.scale == "log" and self.first <= 0):
            raise ValueError("a range must rise, and on a log scale be positive")
        return self


class TuneConfig(Budget):
    """A search for a solver's best parameters."""

    solver: Text
    params: dict[str, JsonValue] = Field(default={}, description="Fixed in every trial, and in the defaults")
    space: Annotated[dict[str, Annotated[list[JsonValue], Field(min_length=1)] | Dimension], Field(min_length=1)]
    train: Instances
    test: Instances
    trials: Count = 50
    sampler_seed: Annotated[Seed, Field(lt=2**31)] = 0
    anchors: JsonValue = None

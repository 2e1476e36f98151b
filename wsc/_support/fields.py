"""The kinds of value that configs and solvers' parameters are made of, as pydantic types."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _no_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return value


Whole = Annotated[int, BeforeValidator(_no_bool)]
Number = Annotated[float, BeforeValidator(_no_bool), Field(allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0, lt=1e200)]
Count = Annotated[Whole, Field(ge=1, le=10**15)]
Share = Annotated[Number, Field(gt=0, lt=1)]
Threads = Annotated[Whole, Field(ge=1, le=1024)]


class Parameters(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

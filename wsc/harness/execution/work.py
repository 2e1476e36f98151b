"""The unit that a plan is made of."""

from typing import NamedTuple

from wsc.harness.config.sources import InstanceSource
from wsc.harness.execution.job import Job


class Work(NamedTuple):
    """The runs to do on one instance."""

    source: InstanceSource
    digest: str
    jobs: list[Job]

"""Splitting a sweep into fixed, balanced parts, for a job array or for several machines."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from wsc.errors import InputError
from wsc.harness.config.loading import Sweep


class Shard(NamedTuple):
    """Part `number` of `total`, counted from 1."""

    number: int = 1
    total: int = 1

    @classmethod
    def of(cls, given: Any) -> "Shard":
        """From "I/N", a pair, or None for the whole."""
        if given is None:
            return cls()
        text = "/".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
        match = re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([0-9]{1,9})\s*", text)
        if not (match and 1 <= int(match[1]) <= int(match[2])):
            raise InputError(f"a shard is I/N, with I from 1 to N, such as 1/4; not {text!r:.40}")
        return cls(int(match[1]), int(match[2]))

    def size(self, runs: int) -> int:
        """Its share of a sweep of so many runs."""
        return len(range(self.number - 1, runs, self.total))

    def seeds(self, sweep: Sweep) -> dict[tuple[str, str], Sequence[int]]:
        """Its seeds, by instance name and setting label.

        The runs are dealt out like cards, setting by setting, so the shards differ by one run at most, in all and of
        each setting. They are taken in the order of their names, so the order of the config plays no part. Whenever a
        setting's deal begins at the first shard again, the instances move on by one. Otherwise, with one seed, a shard
        could get the largest instance under every setting.
        """
        if self.total == 1:  # a slice would copy a list of seeds for every instance
            return {(source.name, s.label): s.seeds for source in sweep.sources for s in sweep.settings}
        names = sorted(source.name for source in sweep.sources)
        seeds, dealt = {}, 0
        for setting in sorted(sweep.settings, key=lambda setting: setting.label):
            if dealt % self.total == 0:
                names = names[1:] + names[:1]
            for name in names:
                seeds[name, setting.label] = setting.seeds[(self.number - 1 - dealt) % self.total :: self.total]
                dealt += len(setting.seeds)
        return seeds


WHOLE = Shard()

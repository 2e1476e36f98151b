"""A private function of wsc 0.1.0 that has no like today. Only `_support/moved.py` leads here."""

from wsc.harness.config.loading import Sweep
from wsc.harness.config.sources import InstanceSource
from wsc.harness.execution.instances import InstanceCache
from wsc.store.schema import Facts


def load_facts(sweep: Sweep, source: InstanceSource, cache: InstanceCache) -> Facts:
    return cache.facts(source)

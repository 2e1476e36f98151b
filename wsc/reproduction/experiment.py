"""The report's experiment, on as many of its instances as can be had."""

import logging
from dataclasses import replace

from wsc.datasets.download import MissingInstancesError
from wsc.harness.config.loading import Sweep, load_sweep, shipped_configs
from wsc.harness.execution.instances import fetch_sources


def appendix_sweep() -> tuple[Sweep, str | None]:
    """The sweep, and if it is partial, why and how to supply the rest."""
    sweep = load_sweep(shipped_configs()["appendix"])
    try:
        fetch_sources(sweep.sources)
    except MissingInstancesError as error:
        sources = [source for source in sweep.sources if source.name not in error.names]
        extent = f"partial: {len(sources)} of {len(sweep.sources)} instances"
        logging.getLogger("wsc").warning("going on with what there is (%s)", extent)
        return replace(sweep, name=f"{sweep.name} ({extent})", sources=sources), str(error)
    return sweep, None

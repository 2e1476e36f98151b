"""From a config to stored runs: config, plan, batches, workers."""

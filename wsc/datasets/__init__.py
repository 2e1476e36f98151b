"""Instances that come by name: the OR-Library catalogue, its downloads, and generators."""

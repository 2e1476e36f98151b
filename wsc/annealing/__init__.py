"""Simulated annealing and parallel tempering: schedules, the Metropolis chain and its diagnostics."""

"""Simulated annealing and parallel tempering.

Each module builds on those above it:

==================  ===========================================================================
`schedules`         The formulas by which the temperature falls
`own_schedule`      A user's formula, called and checked
`parameters`        What a user may set
`neighbourhoods`    Which moves a chain proposes; the moves are in `wsc.kernels.moves`
`chain`             One Markov chain; its Metropolis loop is in `wsc.kernels.anneal`
`temperatures`      The first and the last temperature
`landscape`         What a run's chains share: the sets that they may use, the moves, the start
`lam`               The schedule that steers by the acceptance rate
`thermostat`        The temperatures of one cooling, from any kind of schedule
`diagnostics`       A record of the run, for plotting
`cooling`           Simulated annealing: one chain, cooled one or more times
`tempering`         Parallel tempering: several chains at fixed temperatures
==================  ===========================================================================
"""

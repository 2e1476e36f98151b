# Cooling schedules at equal work, between the same two temperatures.
name: Cooling schedules
instances: [A, C, NRG, NRH]
seeds: 5
solvers:
  - name: anneal
    params: {neighbourhood: flip, steps: 5_000_000, reheats: 0}
    sweep:
      schedule: [stages, geometric, linear, logarithmic, lundy_mees, constant]

# Cooling schedules at equal work, from a warm and from a hot start. Lam's schedule finds its own temperatures.
name: Cooling schedules
instances: [A, C, NRG]
seeds: 4
solvers:
  - name: anneal
    params: {neighbourhood: flip, steps: 3_000_000, reheats: 0, t_unit: relative, t_end: 0.06}
    sweep:
      schedule: [stages, geometric, linear, logarithmic, lundy_mees, constant, lam]
      t_start: [0.25, 2]

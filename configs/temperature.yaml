# The report's annealer with more steps: the start temperature against the number of drops.
# Temperatures are multiples of the mean cost of a set in the first cover, so one grid suits all four families.
name: Temperature against drops
instances: [4, 6, A, C]
seeds: 6
solvers:
  - name: sa
    params: {schedule: geometric, steps: 2000, activity: 1, t_unit: relative}
    sweep:
      t_start: {from: 0.01, to: 100, count: 5, scale: log}
      drops: [1, 2, 5, 10, 20]

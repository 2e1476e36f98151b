# The report's annealer with more steps: the start temperature against the number of drops.
name: Temperature against drops
instances: [4, 6, A, C]
seeds: 10
solvers:
  - name: sa
    params: {schedule: geometric, steps: 2000, activity: 1}
    sweep:
      t_start: {from: 0.1, to: 1000, count: 5, scale: log}
      drops: [1, 2, 5, 10, 20]

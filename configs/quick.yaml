# A first sweep: a few seconds, on generated instances, so it needs no download.
instances:
  - {generate: random, elements: [100, 200], sets: 1000, density: 0.04, seed: [1, 2, 3]}
  - {generate: cyc, order: [6, 7]}
seeds: 5
solvers:
  - greedy
  - heuristic
  - name: sa
    sweep: {steps: [40, 400, 4000]}

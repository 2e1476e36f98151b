instances: [example, {generate: random, elements: 8, sets: 12, density: 0.3, unicost: true}]
seeds: [1, 5]
solvers:
  - greedy
  - {name: anneal, iterations: 500, params: {start: heuristic}, sweep: {drops: [1, 2]}}
  - {name: tempering, params: {steps: 90, replicas: 2}, stop_at_best_known: true, time_limit: 60}

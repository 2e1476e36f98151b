instances: [crews.json, {generate: random, elements: 20, sets: 40, density: 0.15}]
seeds: [1, 5]
solvers:
  - greedy
  - {name: anneal, iterations: 500, params: {start: heuristic}, sweep: {drops: [1, 2]}}
  - {name: sa, params: {steps: 50, schedule: "mine.py:cool"}}
  - {name: mine, function: "mine.py:solve", time_limit: 0.05, sweep: {pause: [0, 0.3]}}
  - {name: theirs, command: ["{python}", program.py, "{instance}"], time_limit: 60, grace: 2}

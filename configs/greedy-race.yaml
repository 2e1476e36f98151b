# The report's open question: does annealing beat greedy in greedy's own time? It never starts from greedy.
name: Annealing in greedy's time
instances: ["scp*"]
seeds: 3
anchors: &limits {time_limit: [0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03]}
solvers:
  - greedy
  - sa
  - name: anneal
    params: {start: heuristic}
    sweep: *limits
  - name: anneal
    label: repair
    params: {start: heuristic, neighbourhood: repair, core: 0, reheats: 0}
    sweep: *limits

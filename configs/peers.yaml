# auto against the peers at equal time limits. It needs the peers extra, and about five minutes of two cores.
name: auto against the peers
instances: ["scp*", rail507, rail516, rail582]
stop_at_best_known: true  # saves time, and changes no gap
anchors: &limits {time_limit: [0.1, 1, 3]}
solvers:
  - {name: auto, sweep: *limits}
  - {name: pycft, sweep: *limits}
  - {name: ortools, sweep: *limits}
  - {name: highs, sweep: *limits}

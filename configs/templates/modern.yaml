# auto beside the winner of PACE 2025's hitting set track. Copy this file into a folder that holds the instances under
# bench/, their best known values in bench/best_known.csv, and the winner's program as ./winner.
name: auto on modern benchmarks
instances: ["bench/hs*", "bench/ds*"]
best_known: bench/best_known.csv
seeds: 3
anchors: &limits {time_limit: [10, 30]}
solvers:
  - {name: auto, sweep: *limits}
  - {name: winner, command: [./winner], format: pace, stdin: true, output: pace, grace: 120, sweep: *limits}

# The report's experiment. `wsc reproduce` runs this, and compares the means with the published ones.
name: The appendix of the 2016 report
instances: ["scp*"]
solvers:
  - name: greedy
  - name: heuristic
    seeds: 1000
  - name: sa
    seeds: 100

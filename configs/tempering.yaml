# Parallel tempering against plain annealing, with the same moves and the same number of proposals.
name: Tempering against annealing
instances: [C, NRG, NRH, scpcyc07, scpcyc08, scpcyc09]
seeds: 5
solvers:
  - name: anneal
    params: {neighbourhood: flip}
    sweep: &work {steps: [1_000_000, 10_000_000, 50_000_000]}
  - name: tempering
    params: {neighbourhood: flip}
    sweep: *work

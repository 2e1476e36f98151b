# Parallel tempering against plain annealing, with the same moves, temperatures and number of proposals.
name: Tempering against annealing
instances: [C, NRG, scpcyc07, scpcyc08, scpcyc09]
seeds: 5
anchors: &shared {neighbourhood: flip, t_unit: relative, t_start: 0.25, t_end: 0.08}
solvers:
  - name: anneal
    params: *shared
    sweep: &work {steps: [1_000_000, 5_000_000, 25_000_000]}
  - name: tempering
    params: *shared
    sweep: *work

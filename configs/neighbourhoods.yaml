# The neighbourhoods at equal time, over all sets and over a core.
name: Neighbourhoods
instances: [5, B, NRE, NRG, CLR, CYC]
seeds: 3
time_limit: 0.25
solvers:
  - name: anneal
    paired:
      - {neighbourhood: report}
      - {neighbourhood: repair, core: 0}
      - {neighbourhood: repair}
      - {neighbourhood: flip, core: 0}
      - {neighbourhood: flip}
      - {neighbourhood: mixed}

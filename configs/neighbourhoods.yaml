# The neighbourhoods at equal time, over all sets and over a core.
# The default temperatures are relative to the costs, so they suit every family.
name: Neighbourhoods
instances: [A, B, NRE, NRG, CLR, CYC]
seeds: 3
time_limit: 0.1
solvers:
  - name: anneal
    paired:
      - {neighbourhood: report}
      - {neighbourhood: repair, core: 0}
      - {neighbourhood: repair}
      - {neighbourhood: flip, core: 0}
      - {neighbourhood: flip}
      - {neighbourhood: mixed}

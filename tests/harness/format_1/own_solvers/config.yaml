instances: [crews.json]
seeds: 2
solvers:
  - {name: function, function: "mine.py:solve", sweep: {extra: [0, 1]}}
  - {name: script, command: ["{python}", program.py, "{instance}"]}
  - {name: binary, command: [./wrapper.sh]}

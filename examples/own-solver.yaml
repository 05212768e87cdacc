# Sets hill_climbing.py against three built-in solvers. A config with `function` runs that code.
name: own-solver
datasets: [nltcs, plants]
splits: [3/3/4, 3/7/0]
problems: 100
timeout: 5s
solvers:
  - {name: climb, function: "hill_climbing.py:solve"}
  - bt
  - bs10
  - bnb

name: format-1
datasets: [pair.spn, {name: again, path: pair.spn, problems: listed.txt}]
splits: [5/5/0]
problems: 4
timeout: 10
solvers: [fc, mine.py:failing]

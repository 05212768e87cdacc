# The paper's protocol on three small networks, for `maxspn report --compare-paper`.
name: ci
datasets: [nltcs, msnbc, plants]
splits: [3/3/4, 3/7/0, 3/5/2, 3/1/6]
problems: 1000
seed: 0
timeout: 600
solvers: [bt, ng, bs1, bs10, bs100, kbt10, kbt100, amap, mc, fc, fc+o, fc+o+s]

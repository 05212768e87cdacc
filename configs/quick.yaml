# A first look: every solver on four networks, with a short timeout.
name: quick
datasets: [nltcs, msnbc, plants, accidents]
splits: [3/3/4, 3/7/0]
problems: 10
seed: 0
timeout: 0.5
solvers: [bt, ng, bs1, bs10, bs100, kbt10, kbt100, amap, mc, fc, fc+o, fc+o+s, bnb]

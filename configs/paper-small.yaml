# The paper's networks, splits and solvers, with fewer problems and a short timeout. bnb proves the optima.
name: paper-small
datasets: [nltcs, msnbc, kdd, plants, baudio, bnetflix, jester, accidents, tretail, pumsb_star,
           dna, kosarek, msweb, book, tmovie, cwebkb, cr52, c20ng, bbc, ad]
splits: [3/3/4, 3/7/0, 3/5/2, 3/1/6]
problems: 20
seed: 0
timeout: 1
solvers: [bt, ng, bs1, bs10, bs100, kbt10, kbt100, amap, mc, fc, fc+o, fc+o+s, bnb]

# The full protocol of Mei, Jiang and Tu (2018). The exact solvers time out on most of the larger networks,
# so this takes years of CPU time at worst: see `maxspn run --config paper --dry-run`.
name: paper
datasets: [nltcs, msnbc, kdd, plants, baudio, bnetflix, jester, accidents, tretail, pumsb_star,
           dna, kosarek, msweb, book, tmovie, cwebkb, cr52, c20ng, bbc, ad]
splits: [3/3/4, 3/7/0, 3/5/2, 3/1/6]
problems: 1000
seed: 0
timeout: 600
solvers: [bt, ng, bs1, bs10, bs100, kbt10, kbt100, amap, mc, fc, fc+o, fc+o+s]

# Prove the optimum of each of the paper's 20 × 4 × 1000 problems.
name: exact
datasets: [nltcs, msnbc, kdd, plants, baudio, bnetflix, jester, accidents, tretail, pumsb_star,
           dna, kosarek, msweb, book, tmovie, cwebkb, cr52, c20ng, bbc, ad]
splits: [3/3/4, 3/7/0, 3/5/2, 3/1/6]
problems: 1000
seed: 0
timeout: 600
solvers: [bnb]

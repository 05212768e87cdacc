# Beyond the paper: bnb with more query variables.
# With 10/0/0 all variables are queried, so every problem of that split is the same one.
name: frontier
datasets: [nltcs, msnbc, kdd, plants, baudio, bnetflix, jester, accidents, tretail, pumsb_star,
           dna, kosarek, msweb, book, tmovie, cwebkb, cr52, c20ng, bbc, ad]
splits: [5/2/3, 8/1/1, 10/0/0]
problems: 100
seed: 0
timeout: 60
solvers: [bnb]

# The paper's networks, splits and solvers, cut to about twenty minutes on two cores. bnb proves the optima.
# Only the paper's exact solvers are cut short; the approximate ones get time to finish.
name: paper-small
datasets: [nltcs, msnbc, kdd, plants, baudio, bnetflix, jester, accidents, tretail, pumsb_star,
           dna, kosarek, msweb, book, tmovie, cwebkb, cr52, c20ng, bbc, ad]
splits: [3/3/4, 3/7/0, 3/5/2, 3/1/6]
problems: 40
seed: 0
timeout: 60
solvers:
  - bt
  - ng
  - bs1
  - bs10
  - bs100
  - kbt10
  - kbt100
  - amap
  - {name: mc, timeout: 0.25}
  - {name: fc, timeout: 0.25}
  - {name: fc+o, timeout: 0.25}
  - {name: fc+o+s, timeout: 0.25}
  - bnb

# Every solver on deep circuits: the bundled hidden Chow-Liu trees. bnb proves the optima.
# The limits keep it to a few minutes on two cores. They cut short the paper's exact solvers, and pac, whose
# 100,000 draws take seconds; the other approximate solvers get time to finish.
name: deep
datasets: [hclt-nltcs, hclt-plants, hclt-baudio, hclt-bnetflix, hclt-jester, hclt-accidents,
           hclt-pumsb_star, hclt-dna, hclt-kosarek, hclt-book]
splits: [3/3/4, 5/2/3]
problems: 20
seed: 0
timeout: 2
solvers:
  - bt
  - ng
  - bs1
  - bs10
  - bs100
  - kbt10
  - kbt100
  - amap
  - ml
  - seq
  - {name: pac, timeout: 0.5}
  - bt+ls
  - ng+ls
  - kbt100+ls
  - ml+ls
  - seq+ls
  - {name: mc, timeout: 0.1}
  - {name: fc, timeout: 0.1}
  - {name: fc+o, timeout: 0.1}
  - {name: fc+o+s, timeout: 0.1}
  - {name: bnb, timeout: 0.5}

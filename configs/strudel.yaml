# bnb on Strudel circuits (Dang, Vergari and Van den Broeck, 2020) of the twenty data sets.
# The circuits are not ours, state no licence and are not bundled. Fetch them into the current folder:
#
#   git clone https://github.com/UCLA-StarAI/circuit-ops-atlas
#   maxspn run --config strudel
#
# Evidence values are coin flips. These circuits give none of the problems below probability zero; with
# another seed, any that had it would be `infeasible`, and the report would count them.
name: strudel
datasets:
  - {name: strudel-nltcs, path: circuit-ops-atlas/pcs/nltcs_500.psdd}
  - {name: strudel-msnbc, path: circuit-ops-atlas/pcs/msnbc_500.psdd}
  - {name: strudel-kdd, path: circuit-ops-atlas/pcs/kdd_500.psdd}
  - {name: strudel-plants, path: circuit-ops-atlas/pcs/plants_500.psdd}
  - {name: strudel-baudio, path: circuit-ops-atlas/pcs/baudio_500.psdd}
  - {name: strudel-bnetflix, path: circuit-ops-atlas/pcs/bnetflix_500.psdd}
  - {name: strudel-jester, path: circuit-ops-atlas/pcs/jester_500.psdd}
  - {name: strudel-accidents, path: circuit-ops-atlas/pcs/accidents_500.psdd}
  - {name: strudel-tretail, path: circuit-ops-atlas/pcs/tretail_500.psdd}
  - {name: strudel-pumsb_star, path: circuit-ops-atlas/pcs/pumsb_star_500.psdd}
  - {name: strudel-dna, path: circuit-ops-atlas/pcs/dna_200.psdd}
  - {name: strudel-kosarek, path: circuit-ops-atlas/pcs/kosarek_500.psdd}
  - {name: strudel-msweb, path: circuit-ops-atlas/pcs/msweb_500.psdd}
  - {name: strudel-book, path: circuit-ops-atlas/pcs/book_500.psdd}
  - {name: strudel-tmovie, path: circuit-ops-atlas/pcs/tmovie_500.psdd}
  - {name: strudel-cwebkb, path: circuit-ops-atlas/pcs/cwebkb_500.psdd}
  - {name: strudel-cr52, path: circuit-ops-atlas/pcs/cr52_500.psdd}
  - {name: strudel-c20ng, path: circuit-ops-atlas/pcs/c20ng_500.psdd}
  - {name: strudel-bbc, path: circuit-ops-atlas/pcs/bbc_500.psdd}
  - {name: strudel-ad, path: circuit-ops-atlas/pcs/ad_500.psdd}
splits: [3/3/4, 5/2/3]
problems: 100
seed: 0
timeout: 60
solvers: [bnb]

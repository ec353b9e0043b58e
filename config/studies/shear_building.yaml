title: Storey drifts of a five-storey building
description: >
  Amin and Ang's (1969) uniform shear building, at its own period of 1 s and at others, under their Kanai–Tajimi
  ground motion and under four synthetic records.
model: shear_building
parameters:
  storeys: 5
  duration: 25
  motions: 1000
inputs:
  records:
    A: data/synthetic_quake_1.at2
    B: data/synthetic_quake_2.at2
    C: data/synthetic_quake_3.at2
    D: data/synthetic_quake_4.at2
grid:
  period: [0.5, 0.75, 1, 1.5, 2]
  damping: [0.02, 0.05]
  exceedance: [0.5, 0.1]

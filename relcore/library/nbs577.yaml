source: >-
  Ellingwood, B., Galambos, T. V., MacGregor, J. G. and Cornell, C. A. (1980). Development of a Probability Based Load
  Criterion for American National Standard A58. NBS Special Publication 577, National Bureau of Standards
tables:
  - table: Table 3.3
    confirmed: >-
      Not against the report, but against a notebook of the course EN.560.301, Structural Systems I (2021), which
      quotes the biases and COVs from that table. The notebook takes them as normal. The lognormal family, which is
      usual for a resistance, is not confirmed.
    entries:
      steel_tension_yield: {meaning: resistance of a steel tension member to yielding, dist: lognormal, bias: 1.05, cov: 0.11}
      steel_tension_rupture: {meaning: resistance of a steel tension member to rupture, dist: lognormal, bias: 1.10, cov: 0.11}
      steel_column: {meaning: resistance of a steel member in compression, dist: lognormal, bias: 1.08, cov: 0.14}
  - table: its statistics of loads (table not confirmed)
    confirmed: >-
      Not against the report, but against the public source of a structural analysis program, which quotes the bias
      and COV from it and names no table. The normal family is not confirmed.
    entries:
      dead: {meaning: dead load of a building, dist: normal, bias: 1.05, cov: 0.10}

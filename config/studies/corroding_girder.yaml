title: Remaining life of a corroding concrete girder, with a proof load (synthetic vehicles)
description: >
  Chlorides diffuse through the cover of a 20 m girder, and its bars corrode once they reach a critical content.
  The girder has carried the traffic of traffic_simulation.yaml for 40 years. How many more does a proof load buy?
  Moments are in units of static HL-93. The vehicles are synthetic and the other statistics are assumed, so the
  results must not be used for an assessment.
model: limit_state
report:
  text:
    Corrosion: >
      The chlorides follow Fick's second law, from a constant content at the surface. Once that at the bars is
      critical, they corrode evenly: by Faraday's law, 1 µA/cm² takes 0.0116 mm from their radius in a year.
      Pitting and the loss of bond are left out. Val and Melchers (1997) treat both.
  references:
    - >-
      Val, D. V. and Melchers, R. E. (1997). Reliability of deteriorating RC slab bridges. Journal of Structural
      Engineering 123(12). doi:10.1061/(ASCE)0733-9445(1997)123:12(1638).
    - >-
      AASHTO. LRFD Bridge Design Specifications. American Association of State Highway and Transportation
      Officials. It defines the HL-93 load.
  names:
    dead: {long_name: nominal dead load moment, symbol: M_D}
    initiation: {long_name: time until corrosion begins, symbol: t_i, units: year}
    diameter: {long_name: diameter that remains, symbol: d, units: mm}
    capacity: {long_name: capacity for live load, symbol: C}
parameters:
  span: {value: 20, units: m, long_name: span, symbol: l}
  age: {value: 40, units: year, long_name: age at the proof load, symbol: t_0}
  bar: {value: 25, units: mm, long_name: diameter of the bars, symbol: d_0}
  dead: 0.04 * span
grid:
  proof: {values: [2, 2.25, 2.5], long_name: proof moment over HL-93, symbol: M_p}
variables:
  R: {dist: lognormal, nominal: 1.25 * dead + 2.4, bias: 1.14, cov: 0.13, long_name: resistance when new}
  D: {dist: normal, nominal: dead, bias: 1.05, cov: 0.10, long_name: dead load moment}
  K: {dist: lognormal, mean: 1.10, cov: 0.12, long_name: impact and lateral distribution}
  L:
    dist: fitted
    study: traffic_simulation.yaml
    divide_by: hl93
    select: {traffic: congested}
    long_name: largest traffic moment of a year
  cover: {dist: lognormal, mean: 45, cov: 0.2, units: mm, long_name: concrete cover, symbol: c}
  diffusion: {dist: lognormal, mean: 40, cov: 0.4, units: mm²/year, long_name: diffusivity, symbol: D_c}
  critical: {dist: lognormal, mean: 0.3, cov: 0.2, long_name: critical over surface chloride, symbol: r}
  current: {dist: lognormal, mean: 2.0, cov: 0.4, units: µA/cm², long_name: corrosion current, symbol: i}
define:
  initiation: (cover / normal_quantile(1 - critical / 2))**2 / (2 * diffusion)
  diameter: max(bar - 2 * 0.0116 * current * max(t - initiation, 0), 0)
  capacity: R * (diameter / bar)**2 - D
limit_states:
  flexure: capacity - K * L
time: {years: 100, renewed: [L], target_beta: 3.7}
evidence:
  - {survived: age}
  - {at: age, holds: capacity > proof}

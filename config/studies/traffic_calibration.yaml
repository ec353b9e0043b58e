title: Resistance factor of a steel girder under simulated traffic (synthetic vehicles)
description: >
  From vehicles to β and φ. The girder is designed for 1.25 D + 1.75 HL-93 with its dynamic allowance, and
  meets the largest moment of its life in traffic_simulation.yaml. Moments are in units of static HL-93. The
  vehicles are synthetic and the other statistics are assumed, so the factors must not be used for design.
report:
  names:
    phi: resistance factor
    dead: {long_name: nominal dead load moment, symbol: D_n}
    allowance: {long_name: HL-93 with its dynamic allowance, symbol: L_n}
    R: bending resistance
    D: dead load moment
    L: largest traffic moment of the life
    K: factor for impact, lateral distribution and the site's traffic
model: limit_state
parameters:
  phi: 1.0
  dead: 0.04 * span
  allowance: 1 + 0.33 / (1 + span / 60) # 33 % on the truck, whose share of HL-93 falls with span
grid:
  traffic: [free, congested]
  span: {values: [10, 20, 30, 40], units: m}
  life: {values: [25, 50, 100], units: year, long_name: service life}
variables:
  R: {dist: lognormal, nominal: (1.25 * dead + 1.75 * allowance) / phi, bias: 1.12, cov: 0.10}
  D: {dist: normal, nominal: dead, bias: 1.05, cov: 0.10}
  L: {dist: fitted, study: traffic_simulation.yaml, divide_by: hl93, max_of: life}
  K: {dist: lognormal, mean: 1.10, cov: 0.18}
limit_states:
  flexure: R - D - K * L
calibrate:
  target_beta: 3.5
  factors: {phi: [0.4, 1.5]}

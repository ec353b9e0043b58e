title: Resistance factors for driven piles from load tests (synthetic)
description: >
  The steps of TRB Circular E-C079 (Allen, Nowak and Bathurst, 2005): take the bias of each test, measured over
  predicted; see that it does not depend on the prediction; fit its lower tail on probability paper; and find the
  φ that meets the target under given load factors. One limit state takes the fit as exact, as that method does,
  and the other adds the error of a fit to so few tests. The tests are synthetic, and the loads' statistics are
  assumptions of the size that bridge codes use. A β of 2.33 is for a pile in a group, and 3 for one alone.
report:
  references:
    - >-
      Allen, T. M., Nowak, A. S. and Bathurst, R. J. (2005). Calibration to Determine Load and Resistance Factors for
      Geotechnical and Structural Design. Transportation Research Circular E-C079, Transportation Research Board.
  names:
    fit_alone: {long_name: the fit alone, symbol: g_1}
    with_error: {long_name: the fit with its error, symbol: g_2}
    Rn: {long_name: nominal resistance, symbol: R_n}
    R: resistance
    R_predictive: {long_name: resistance with the fit's error, symbol: R_p}
    D: dead load
    L: live load
model: limit_state
parameters:
  phi: {value: 0.5, long_name: resistance factor, symbol: φ}
  ratio: {value: 2, long_name: dead over live load}
grid:
  soil: [clay, sand]
  target_beta: [2.33, 3.0]
define:
  Rn: (1.25 * ratio + 1.75) / phi
variables:
  R:
    dist: lognormal
    data: &tests {path: data/synthetic_pile_tests.csv, value: measured / predicted, by: soil}
    fit: lower_tail
    tail: 0.5
    factor: Rn
    uncertainty: false
  R_predictive: {dist: lognormal, data: *tests, fit: lower_tail, tail: 0.5, factor: Rn}
  D: {from: nchrp368.cast_in_place_dead, nominal: ratio}
  L: {dist: lognormal, nominal: 1, bias: 1.15, cov: 0.20}
limit_states:
  fit_alone: R - D - L
  with_error: R_predictive - D - L
calibrate:
  limit_state: [fit_alone, with_error]
  factors:
    phi: {bounds: [0.1, 1.0], by: limit_state}

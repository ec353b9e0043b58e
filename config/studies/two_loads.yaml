title: Partial and combination factors for two variable loads
description: >
  Sørensen's (2004) example. Each load leads in turn, with the other as its companion. The size z is found for
  each case, and the design points give the partial factors and the combination factors ψ.
report:
  references: ["Sørensen, J. D. (2004). Notes in Structural Reliability Theory and Risk Analysis. Aalborg University."]
  names:
    z: {symbol: z}
    R: strength
    G: permanent load
    Q1: {long_name: first variable load, symbol: Q_1}
    Q2: {long_name: second variable load, symbol: Q_2}
    g_Q1: {long_name: Q_1 leading, symbol: g_1}
    g_Q2: {long_name: Q_2 leading, symbol: g_2}
model: limit_state
parameters:
  z: {value: 3, long_name: size of the member}
variables:
  R: {dist: lognormal, mean: 1, cov: 0.15, fractile: 0.05}
  G: {dist: normal, mean: 1, std: 0.1}
  Q1: {dist: gumbel, mean: 1, std: 0.2, fractile: 0.98}
  Q2: {dist: gumbel, mean: 1, std: 0.4, fractile: 0.98}
  Q1_now: {dist: gumbel, mean: 0.89, std: 0.2}   # as companions
  Q2_now: {dist: gumbel, mean: 0.77, std: 0.4}
turkstra: [Q1, Q2]
limit_states:
  g_Q1: z * R - (0.4 * G + 0.6 * Q1 + 0.3 * Q2_now)   # written out, so that each case can have its own z
  g_Q2: z * R - (0.4 * G + 0.6 * Q1_now + 0.3 * Q2)
solver: {method: form}
calibrate:
  target_beta: 4.3
  limit_state: [g_Q1, g_Q2]
  factors:
    z: {bounds: [1, 6], by: limit_state}
published:
  source: Sørensen (2004)
  remark: By FORM, for β = 4.3. Each load case has its own z, and its factors come from its own design point.
  values:
    - {quantity: z with Q_1 leading, value: 3.04, output: calibrated_z, select: {limit_state: g_Q1}}
    - {quantity: z with Q_2 leading, value: 3.05, output: calibrated_z, select: {limit_state: g_Q2}}
    - {quantity: φ with Q_1 leading, value: 0.85, output: partial_factor, select: {limit_state: g_Q1, variable: R}}
    - {quantity: φ with Q_2 leading, value: 0.85, output: partial_factor, select: {limit_state: g_Q2, variable: R}}
    - {quantity: ψ of Q_1, value: 0.93, output: combination_factor, select: {limit_state: g_Q2, variable: Q1}}
    - {quantity: ψ of Q_2, value: 0.90, output: combination_factor, select: {limit_state: g_Q1, variable: Q2}}

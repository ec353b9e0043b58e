title: Load factors of EN 1990, recalibrated over nine kinds of member
description: >
  The calibration of the CEN/TC 250/SC 10 group on the reliability background of the Eurocodes (Köhler, Hingorani
  and Sørensen, 2021), for equation 6.10 of EN 1990:2002. Its 810 design situations keep their material factors,
  and get one factor on permanent load and one on each variable load, for a β of 3.8 in 50 years.
report:
  reference_period: 50 years
  references:
    - >-
      Köhler, J., Hingorani, R. and Sørensen, J. D. (2021). Calibration of load partial factors. Working document of the
      CEN/TC 250/SC 10 Ad-hoc Group "Reliability Background of the Eurocodes", version 3.
    - "EN 1990:2002. Eurocode: Basis of structural design. CEN."
  names:
    bias_m: {symbol: λ_M}
    cov_m: {symbol: V_M}
    cov_r: {symbol: V_R}
    cov_g: {symbol: V_G}
    bias_q: {symbol: λ_C}
    cov_error: {symbol: V_C}
    cov_q: {symbol: V_Q}
    gamma_m: {long_name: material factor, symbol: γ_M}
    fifth: {long_name: 5 % value of the strength over its mean, symbol: R_0.05}
    rk: {long_name: characteristic strength over its mean, symbol: R_n}
    gk: {long_name: characteristic self-weight over its mean, symbol: G_n}
    qk: {long_name: characteristic variable load over its mean, symbol: Q_n}
    least: {long_name: least share of variable load, symbol: a_min}
    most: {long_name: greatest share of variable load, symbol: a_max}
    count: weight of the kind of member
    frequency: weight of the kind of load
    a_q: share of variable load
    size: {long_name: size of the member, symbol: z}
model: limit_state
parameters:
  gamma_g: {value: 1.35, long_name: factor on permanent load, symbol: γ_G}
  gamma_q: {value: 1.5, long_name: factor on variable load, symbol: γ_Q}
  fifth: exp(-1.645 * sqrt(log(1 + cov_r**2))) / sqrt(1 + cov_r**2)
  rk: fifth
  gk: 1
grid:
  member:
    cases:   # the share of variable load runs from `least` to `most`
      steel: {bias_m: 1.15, cov_m: 0.05, cov_r: 0.05, rk: 0.83, gamma_m: 1.0, cov_g: 0.025, least: 0.3, most: 0.8, count: 0.17}
      concrete: {bias_m: 0.97, cov_m: 0.14, cov_r: 0.10, gamma_m: 1.5, cov_g: 0.05, gk: 0.98, least: 0.1, most: 0.7, count: 0.12}
      reinforcement: {bias_m: 1.03, cov_m: 0.07, cov_r: 0.045, gamma_m: 1.15, cov_g: 0.05, gk: 0.98, least: 0.1, most: 0.7, count: 0.40}
      glulam: {bias_m: 1.0, cov_m: 0.10, cov_r: 0.15, gamma_m: 1.25, cov_g: 0.10, gk: 0.95, least: 0.2, most: 0.8, count: 0.035}
      timber: {bias_m: 1.0, cov_m: 0.10, cov_r: 0.20, gamma_m: 1.3, cov_g: 0.10, gk: 0.95, least: 0.2, most: 0.8, count: 0.017}
      masonry: {bias_m: 1.16, cov_m: 0.18, cov_r: 0.16, gamma_m: 1.5, cov_g: 0.07, least: 0.1, most: 0.7, count: 0.12}
      aluminium: {bias_m: 1.27, cov_m: 0.15, cov_r: 0.05, rk: 0.85, gamma_m: 1.1, cov_g: 0.04, least: 0.3, most: 0.8, count: 0.017}
      pile: {bias_m: 1.0, cov_m: 0.20, cov_r: 0.12, gamma_m: 1.5, cov_g: 0.05, least: 0.1, most: 0.5, count: 0.06}
      footing: {bias_m: 1.0, cov_m: 0.15, cov_r: 0.15, gamma_m: 1.4, cov_g: 0.05, least: 0.1, most: 0.5, count: 0.06}
  load:
    cases:   # qk of wind and snow is the 98 % value of the model error times a year's maximum, by quadrature
      wind: {bias_q: 0.97, cov_error: 0.26, cov_q: 0.14, qk: 1.0838, frequency: 0.4}
      snow: {bias_q: 0.81, cov_error: 0.26, cov_q: 0.20, qk: 0.8207, frequency: 0.1}
      imposed: {bias_q: 1.0, cov_error: 0.10, cov_q: 0.26, qk: 1.35, frequency: 0.5}
  position: {start: 0, stop: 1, num: 10, long_name: position in the range of load shares}
  a_g: {values: [0.6, 0.8, 1.0], long_name: share of self-weight in the permanent load}
define:
  a_q: least + (most - least) * position
  size: gamma_m / rk * ((1 - a_q) * gamma_g * (a_g * gk + 1 - a_g) + a_q * gamma_q * qk)
variables:
  M: {dist: lognormal, nominal: 1, bias: bias_m, cov: cov_m, long_name: model error of the resistance}
  R: {dist: lognormal, nominal: rk, bias: 1 / rk, cov: cov_r, long_name: strength}
  E: {dist: lognormal, mean: 1, cov: 0.10, long_name: model error of the load effect}
  G: {dist: normal, nominal: gk, bias: 1 / gk, cov: cov_g, long_name: self-weight}
  P: {dist: normal, mean: 1, cov: 0.10, long_name: other permanent load}
  C: {dist: lognormal, nominal: 1, bias: bias_q, cov: cov_error, long_name: model error of the variable load}
  Q: {dist: gumbel, nominal: qk, bias: 1 / qk, cov: cov_q, long_name: variable load in 50 years}
limit_states:
  strength: size * M * R - E * ((1 - a_q) * (a_g * G + (1 - a_g) * P) + a_q * C * Q)
solver: {method: form}
calibrate:
  target_beta: 3.8
  over: [member, load, position, a_g]
  weights: count * frequency
  factors:
    gamma_g: [0.8, 1.8]
    gamma_q: {bounds: [1.0, 3.5], by: load}
published:
  source: Köhler, Hingorani and Sørensen (2021)
  remark: >
    By FORM. The inputs and results of that working document are taken as the documentation of the JCSS program
    CodeCal 2.0 quotes them.
  values:
    - {quantity: γ_G, value: 1.19, output: calibrated_gamma_g}
    - {quantity: γ_Q of wind, value: 1.94, output: calibrated_gamma_q, select: {load: wind}}
    - {quantity: γ_Q of snow, value: 2.35, output: calibrated_gamma_q, select: {load: snow}}
    - {quantity: γ_Q of imposed load, value: 1.60, output: calibrated_gamma_q, select: {load: imposed}}
    - {quantity: β with the present factors, value: 3.74, output: beta}
    - {quantity: β after calibration, value: 3.81, output: beta_after}
    - {quantity: present β of steel under snow, value: 3.17, output: beta, select: {member: steel, load: snow}}
    - {quantity: present β of timber under wind, value: 3.41, output: beta, select: {member: timber, load: wind}}
    - {quantity: present β of masonry under imposed load, value: 4.37, output: beta, select: {member: masonry, load: imposed}}

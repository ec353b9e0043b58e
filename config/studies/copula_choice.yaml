title: What the choice of copula does to a resistance factor
description: >-
  Wind and waves act on one pile. Each limit state has the same two loads, with the same Kendall's τ, and another
  copula. The statistics are illustrative.
report:
  names:
    gaussian: the Gaussian copula
    gumbel: the Gumbel copula
    clayton: the Clayton copula
    phi: resistance factor
    R: resistance
    wind_gaussian: {long_name: wind load, symbol: W_Gauss}
    wave_gaussian: {long_name: wave load, symbol: H_Gauss}
    wind_gumbel: {long_name: wind load, symbol: W_Gumbel}
    wave_gumbel: {long_name: wave load, symbol: H_Gumbel}
    wind_clayton: {long_name: wind load, symbol: W_Clayton}
    wave_clayton: {long_name: wave load, symbol: H_Clayton}
model: limit_state
parameters:
  phi: 0.8
grid:
  tau: {values: [0, 0.25, 0.5, 0.75], long_name: Kendall's τ of wind and waves}
variables:
  R: {dist: lognormal, nominal: 1.35 * (1.6 + 1.7) / phi, fractile: 0.05, cov: 0.10}
  wind_gaussian: &wind {dist: gumbel, nominal: 1.6, fractile: 0.98, cov: 0.25}
  wave_gaussian: &wave {dist: lognormal, nominal: 1.7, fractile: 0.98, cov: 0.30}
  wind_gumbel: *wind
  wave_gumbel: *wave
  wind_clayton: *wind
  wave_clayton: *wave
copulas:
  - {family: gaussian, variables: [wind_gaussian, wave_gaussian], tau: tau}
  - {family: gumbel, variables: [wind_gumbel, wave_gumbel], tau: tau}       # storms come together
  - {family: clayton, variables: [wind_clayton, wave_clayton], tau: tau}    # calms come together
limit_states:
  gaussian: R - wind_gaussian - wave_gaussian
  gumbel: R - wind_gumbel - wave_gumbel
  clayton: R - wind_clayton - wave_clayton
calibrate:
  target_beta: 3.8
  factors:
    phi: {bounds: [0.5, 1.5], by: limit_state}

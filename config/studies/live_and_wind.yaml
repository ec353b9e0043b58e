title: A column under live load and wind, combined by Turkstra's rule
description: The statistics are illustrative. Loads and the resistance are in units of the mean dead load.
model: limit_state
parameters:
  strength: {value: 4.6, long_name: mean resistance}
grid:
  service_life: {values: [10, 25, 50, 100], units: year, long_name: service life}
  wind: {values: [0.2, 0.4, 0.6, 0.8], long_name: mean annual wind over dead load}
variables:
  R: {dist: lognormal, mean: strength, cov: 0.12, long_name: resistance}
  D: {dist: normal, mean: 1, cov: 0.10, long_name: dead load}
  L: {dist: gumbel, mean: 0.6, cov: 0.40, max_of: service_life / 5, long_name: live load}   # a new tenant every five years
  W: {dist: gumbel, mean: wind, cov: 0.35, max_of: service_life, long_name: wind load}      # the storm of each year
turkstra: [L, W]
limit_states:
  column: R - D - L - W
sensitivities: [strength, wind]

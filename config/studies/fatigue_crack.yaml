title: A fatigue crack growing by Paris's law, with an inspection that finds nothing
description: >
  A crack grows from a flaw at a weld toe by da/dN = C ΔK³, with ΔK = Y S √(π a), and the detail fails when it is
  through the plate. An inspection after 15 years finds nothing. How much does a finer method buy? The smallest
  crack that it would find is random, and its distribution is the method's probability of detection. The statistics
  are assumed, so the results must not be used for an assessment.
model: limit_state
report:
  text:
    Crack growth: >
      The law of Paris and Erdogan (1963), with the exponent 3 and a constant geometry factor, integrates to
      1/√a = 1/√a₀ − G. That stays defined after the crack has run through the plate.
  references:
    - >-
      Paris, P. C. and Erdogan, F. (1963). A critical analysis of crack propagation laws. Journal of Basic
      Engineering 85(4). doi:10.1115/1.3656900.
  names:
    growth: {long_name: growth of the crack, symbol: G, units: 1/√mm}
parameters:
  cycles: {value: 2.0e+6, units: 1/year, long_name: stress cycles in a year, symbol: n}
  thickness: {value: 25, units: mm, long_name: thickness of the plate, symbol: b}
  Y: {value: 1.12, long_name: geometry factor}
  inspected: {value: 15, units: year, long_name: age at the inspection, symbol: t_0}
grid:
  detectable: {values: [0.5, 1, 2, 5], units: mm, long_name: mean smallest crack that is found, symbol: a_m}
variables:
  a0: {dist: lognormal, mean: 0.15, cov: 0.66, units: mm, long_name: depth of the flaw, symbol: a_0}
  C: {dist: lognormal, mean: 2.5e-13, cov: 0.54, units: mm/(MPa √mm)³, long_name: Paris's constant}
  S: {dist: lognormal, mean: 20, cov: 0.15, units: MPa, long_name: equivalent stress range}
  found: {dist: lognormal, mean: detectable, cov: 0.6, units: mm, symbol: a_d,
          long_name: smallest crack that is found}
define:
  growth: C / 2 * (Y * S * sqrt(pi))**3 * cycles * t
limit_states:
  fracture: 1 / sqrt(a0) - growth - 1 / sqrt(thickness)
time: {years: 50, target_beta: 3.1}
evidence:
  - {survived: inspected}
  - {at: inspected, holds: 1 / sqrt(a0) - growth > 1 / sqrt(found)}

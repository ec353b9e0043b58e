title: Resistance factors for a portfolio of girder bridges (synthetic)
description: >
  One resistance factor for each material, and one factor on traffic for all, that bring 48 simply supported
  girders nearest to a β of 3.5. The table of bridges is synthetic, and the statistics are assumptions of
  the size that bridge codes use. Each row counts as often as there are bridges like it.
report:
  reference_period: 75 years, by assumption. The moment from traffic is the largest in that time.
  names:
    weight: {long_name: dead load on one girder, symbol: w}
    spacing: spacing of the girders
    count: number of bridges like it
    lane_load: {symbol: q}
    lorry: {symbol: P}
    gamma_d: {symbol: γ_D}
    gamma_l: {symbol: γ_L}
    Dn: {long_name: nominal moment from dead load, symbol: D_n, units: kN m}
    Ln: {long_name: nominal moment from traffic, symbol: L_n, units: kN m}
    Rn: {long_name: nominal resistance, symbol: R_n, units: kN m}
    share: share of a lane on one girder
    bias_r: {symbol: λ_R}
    cov_r: {symbol: V_R}
model: limit_state
parameters:
  gamma_d: {value: 1.25, long_name: factor on dead load}
  gamma_l: {value: 1.75, long_name: factor on traffic}
  lane_load: {value: 0.64 klf, units: kN/m, long_name: design lane load}
  lorry: {value: 72 kip, units: kN, long_name: design lorry}
grid:
  bridge:
    table: data/synthetic_girder_bridges.csv
    label: id
    columns:
      phi: {long_name: resistance factor}   # the present factors, which give β "before"
define:
  Dn: weight * span**2 / 8
  share: spacing / 3.4
  Ln: share * (1.33 * lorry * (span - 4.8) / 4 + lane_load * span**2 / 8)
  Rn: (gamma_d * Dn + gamma_l * Ln) / phi
  bias_r: where(material == "concrete", 1.14, where(material == "prestressed", 1.05, 1.12))
  cov_r: where(material == "concrete", 0.13, where(material == "prestressed", 0.075, 0.10))
variables:
  R: {dist: lognormal, nominal: Rn, bias: bias_r, cov: cov_r, long_name: bending resistance, units: kN m}
  D: {dist: normal, nominal: Dn, bias: 1.05, cov: 0.10, long_name: dead load moment, units: kN m}
  L: {dist: gumbel, nominal: Ln, bias: "interp(span, [10, 40, 80], [1.1, 1.05, 1.0])", cov: 0.15,
      long_name: traffic moment, units: kN m}
limit_states:
  flexure: R - D - L
calibrate:
  target_beta: 3.5
  over: [bridge]
  weights: count
  factors:
    phi: {bounds: [0.5, 1.3], by: material}
    gamma_l: [1.2, 3.0]

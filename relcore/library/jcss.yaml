source: Joint Committee on Structural Safety (2001 and later). Probabilistic Model Code
tables:
  - table: Part 3, Model uncertainties, table "Recommended probabilistic models for Model Uncertainties"
    confirmed: &original Against the original, in the committee's web edition (jcss-pmc.github.io/PMC).
    entries:
      frame_moment_model: {meaning: model error of moments in frames, dist: lognormal, bias: 1.0, cov: 0.1}
      frame_axial_model: {meaning: model error of axial forces in frames, dist: lognormal, bias: 1.0, cov: 0.05}
      frame_shear_model: {meaning: model error of shear forces in frames, dist: lognormal, bias: 1.0, cov: 0.1}
      plate_moment_model: {meaning: model error of moments in plates, dist: lognormal, bias: 1.0, cov: 0.2}
      plate_force_model: {meaning: model error of forces in plates, dist: lognormal, bias: 1.0, cov: 0.1}
      steel_moment_model: {meaning: model error of bending resistance in steel, dist: lognormal, bias: 1.0, cov: 0.05}
      steel_shear_model: {meaning: model error of shear resistance in steel, dist: lognormal, bias: 1.0, cov: 0.05}
      steel_weld_model: {meaning: model error of a welded connection's resistance, dist: lognormal, bias: 1.15, cov: 0.15}
      steel_bolt_model: {meaning: model error of a bolted connection's resistance, dist: lognormal, bias: 1.25, cov: 0.15}
      concrete_moment_model: {meaning: model error of bending resistance in concrete, dist: lognormal, bias: 1.2, cov: 0.15}
      concrete_shear_model: {meaning: model error of shear resistance in concrete, dist: lognormal, bias: 1.4, cov: 0.25}
      concrete_connection_model: {meaning: model error of a concrete connection's resistance, dist: lognormal, bias: 1.0, cov: 0.1}
  - table: Part 3, Static properties of structural steel, table "Mean and COV values"
    confirmed: *original
    entries:
      # The mean yield strength is α·f_sp·exp(−0.07u) − 20 MPa, with u from −1.5 to −2, and α = 1.05 in webs or else 1.
      steel_yield: {meaning: yield strength of rolled steel up to a grade of 380 MPa, dist: lognormal, cov: 0.07}
      steel_tensile: {meaning: tensile strength of rolled steel, dist: lognormal, cov: 0.04}
      steel_modulus: {meaning: modulus of elasticity of rolled steel, dist: lognormal, bias: 1.0, cov: 0.03}
      steel_poisson: {meaning: Poisson's ratio of rolled steel, dist: lognormal, bias: 1.0, cov: 0.03}
      steel_ultimate_strain: {meaning: ultimate strain of rolled steel, dist: lognormal, bias: 1.0, cov: 0.06}
  - table: Part 3, Static properties of prestressing steel, table "Statistical parameters of mechanical properties of prestressing steels"
    confirmed: *original
    entries:
      prestressing_strength: {meaning: tensile strength of prestressing steel over its grade, dist: normal, bias: 1.04, cov: 0.025}
      prestressing_strand_modulus: {meaning: modulus of elasticity of strands (GPa), dist: normal, mean: 195, cov: 0.02}
      prestressing_wire_modulus: {meaning: modulus of elasticity of wires and bars (GPa), dist: normal, mean: 200, cov: 0.02}
      prestressing_ultimate_strain: {meaning: strain of prestressing steel at its tensile strength, dist: normal, mean: 0.05, std: 0.0035}
  - table: Part 3, Properties of timber, table "Probabilistic models for reference properties for structural timber"
    confirmed: *original
    entries:
      timber_bending: {meaning: bending strength of European softwood, dist: lognormal, cov: 0.25}
      timber_modulus: {meaning: modulus of elasticity of European softwood in bending, dist: lognormal, cov: 0.13}
      timber_density: {meaning: density of European softwood, dist: normal, cov: 0.1}
  - table: Part 2, Self weight, table "Mean value and coefficient of variation for weight density"
    confirmed: *original
    entries:
      concrete_weight: {meaning: dead load of ordinary concrete without reinforcement (kN/m³), dist: normal, mean: 24, cov: 0.04}
      spruce_weight: {meaning: dead load of spruce or fir at 12 % moisture (kN/m³), dist: normal, mean: 4.4, cov: 0.1}
      pine_weight: {meaning: dead load of pine at 12 % moisture (kN/m³), dist: normal, mean: 5.1, cov: 0.1}
      larch_weight: {meaning: dead load of larch at 12 % moisture (kN/m³), dist: normal, mean: 6.6, cov: 0.1}
      beech_weight: {meaning: dead load of beech at 12 % moisture (kN/m³), dist: normal, mean: 6.8, cov: 0.1}
      oak_weight: {meaning: dead load of oak at 12 % moisture (kN/m³), dist: normal, mean: 6.5, cov: 0.1}
  - table: Part 2, Self weight, table "Mean values and standard deviations for deviations of cross-section dimensions from their nominal values"
    confirmed: >-
      Against the original, in the committee's web edition (jcss-pmc.github.io/PMC). It gives deviations as shares
      of the nominal value, 0.04 and 0.02, which are divided by the bias here.
    entries:
      steel_profile_area: {meaning: area of a rolled steel profile, dist: normal, bias: 1.01, cov: 0.0396}
      steel_plate_thickness: {meaning: thickness of a rolled steel plate, dist: normal, bias: 1.01, cov: 0.0198}
  - table: Part 2, Live load, table "Parameters for live loads depending on the user category"
    confirmed: >-
      Against the original, in the committee's web edition (jcss-pmc.github.io/PMC). The deviation is
      √(σV² + κ·σU²·A₀/A) of its equation 4, taken here for an area up to A₀ and κ = 1. Give `std` for another.
    entries:
      office_sustained: {meaning: "sustained live load in offices, renewed every 5 years (kN/m²; σV 0.3, σU 0.6, A₀ 20 m²)", dist: gamma, mean: 0.5, std: 0.671}
      lobby_sustained: {meaning: "sustained live load in lobbies, renewed every 10 years (kN/m²; σV 0.15, σU 0.3, A₀ 20 m²)", dist: gamma, mean: 0.2, std: 0.335}
      residence_sustained: {meaning: "sustained live load in homes, renewed every 7 years (kN/m²; σV 0.15, σU 0.3, A₀ 20 m²)", dist: gamma, mean: 0.3, std: 0.335}
      hotel_sustained: {meaning: "sustained live load in hotel rooms, renewed every 10 years (kN/m²; σV 0.05, σU 0.1, A₀ 20 m²)", dist: gamma, mean: 0.3, std: 0.112}
      classroom_sustained: {meaning: "sustained live load in classrooms, renewed after over 10 years (kN/m²; σV 0.15, σU 0.4, A₀ 100 m²)", dist: gamma, mean: 0.6, std: 0.427}

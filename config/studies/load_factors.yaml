title: Load factors and the reliability of least cost
description: >
  The knee of the portal frame of Tang, Shah and Benjamin (1969), with moments in kip·ft. The target is a probability
  of failure of 1e-4, or a β of 3.72.
report:
  reference_period: The frame's life, of which each load is the largest value.
model: load_factors    # the defaults are the portal frame of Tang, Shah and Benjamin (1969)
grid:
  cov_resistance: [0.05, 0.10, 0.15]
  cost_coefficient: [1e4, 1e5, 1e6, 1e7, 1e8]

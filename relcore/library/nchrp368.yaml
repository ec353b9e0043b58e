source: Nowak, A. S. (1999). Calibration of LRFD Bridge Design Code. NCHRP Report 368, Transportation Research Board
tables:
  - table: its table of dead load statistics (number not confirmed)
    # The paper is scribd.com/doc/273644416, which lacks its title page. Its Table 1 is on page 54.
    confirmed: >-
      Not against the report, but against the table "Statistical parameters of dead load" in a paper on the same load
      model, whose title is not known. For asphalt it gives a mean thickness in place of a bias.
    entries:
      factory_made_dead: {meaning: dead load of factory-made members, dist: normal, bias: 1.03, cov: 0.08}
      cast_in_place_dead: {meaning: dead load of cast-in-place members, dist: normal, bias: 1.05, cov: 0.10}
      asphalt_thickness: {meaning: "thickness of an asphalt wearing surface, a dead load (mm)", dist: normal, mean: 90, cov: 0.25}
  - table: its table of resistance statistics (number not confirmed)
    confirmed: >-
      Only indirectly, so check it against the report before you rely on it. Table 6.2 of Khan, Bridge and Highway
      Structure Rehabilitation and Repair, page 239, gives bias × (1 − 2 COV) = 0.90 for this case, as these values do.
      No text that prints the two numbers themselves was seen.
    entries:
      composite_steel_moment: {meaning: bending resistance of a composite steel girder, dist: lognormal, bias: 1.12, cov: 0.10}

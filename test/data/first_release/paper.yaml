# The experiment of Sokolov's paper: an unstable fourth-order plant with 9 unknowns.
# Add `method: paper` under `estimator` to run the algorithm as published.
/**:
  ros__parameters:
    sample_period: 0.01
    model:
      a: [0.0, 0.0, 0.0, 0.0]
      b: [1.0, 0.0, 0.0]
      a_min: [-20.0, -20.0, -20.0, -20.0]
      a_max: [20.0, 20.0, 20.0, 20.0]
      b_min: [0.1, -10.0, -10.0]
      b_max: [10.0, 10.0, 10.0]
      constraint_rows: [0.0, 0.0, 0.0, 0.0, 1.0,  0.0, -1.0,
                        0.0, 0.0, 0.0, 0.0, 1.0, -1.0,  1.0,
                        0.0, 0.0, 0.0, 0.0, 1.0,  1.0,  1.0]
      constraint_bounds: [0.01, 0.01, 0.01]
    estimator:
      accuracy: 0.01
    plant:
      # Roots in λ = 1/z: 0.9, 0.9 and 0.8 ± 0.4i for a; 1.2 and 1.2 for b.
      a: [-4.222222222222222, 6.929012345679012, -5.246913580246914, 1.543209876543210]
      b: [2.0, -3.333333333333333, 1.388888888888889]
      disturbance: 1.0
      output_gain: 0.2
      control_gain: 0.02
      bursts: [801, 810, 1201, 1210]
      initial_history: 1.0

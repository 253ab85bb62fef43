# Rohrs' trap: 2 / (s + 1) · 229 / (s² + 30 s + 229), controlled as if it were first order.
# No first-order model cancels this plant, so expect a poor bound or a falsified model.
/**:
  ros__parameters:
    sample_period: 0.04
    model:
      a: [-0.96]
      b: [0.078]
      a_min: [-1.1]
      a_max: [-0.5]
      b_min: [0.01]
      b_max: [0.5]
    estimator:
      accuracy: 0.0005
      bound_max: 1.0
    limits:
      command_min: -10.0
      command_max: 10.0
    plant:
      a: [-2.05490219, 1.35240619, -0.28938422]
      b: [0.00361239, 0.01068403, 0.00194314]
      noise: 0.002
      setpoints: [1.0, -1.0, 2.0, 0.0]

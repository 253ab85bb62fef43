# The model that estimate_v1.json was saved for. Keep both as they are: they prove that a file
# of format version 1 still loads.
/**:
  ros__parameters:
    sample_period: 0.1
    model:
      a: [-0.7]
      b: [0.13]
      a_min: [-1.0]
      a_max: [-0.5]
      b_min: [0.05]
      b_max: [0.2]
      offset_max: 0.1
    estimator:
      accuracy: 0.0001
    plant:
      a: [-0.9]
      b: [0.1]
      disturbance: 0.001
      setpoints: [1.0, -1.0]
      setpoint_samples: 15
      steps: 30

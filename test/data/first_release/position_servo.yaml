# A position servo: 1 / (s (s + 1)).
# The first guess is about 25% wrong. The plant's coefficients are its zero-order-hold form.
/**:
  ros__parameters:
    sample_period: 0.5
    model:
      a: [-1.2, 0.45]
      b: [0.133, 0.068]
      a_min: [-2.1, 0.2]
      a_max: [-1.0, 1.0]
      b_min: [0.03, 0.02]
      b_max: [0.25, 0.2]
      delay: 1
      offset_max: 0.4
    estimator:
      accuracy: 0.0005
    limits:
      command_min: -10.0
      command_max: 10.0
    plant:
      a: [-1.6065307, 0.60653066]
      b: [0.10653066, 0.09020401]
      delay: 1
      noise: 0.002
      load: 0.3
      setpoints: [1.0, -1.0, 2.0, 0.0]

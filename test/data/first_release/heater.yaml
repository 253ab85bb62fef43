# The TCLab heater, kelvin above ambient from percent of power: 0.5 exp(-10 s) / (120 s + 1).
# The first guess is about 25% wrong. The plant's coefficients are its zero-order-hold form.
/**:
  ros__parameters:
    sample_period: 10.0
    model:
      a: [-0.69]
      b: [0.05]
      a_min: [-1.0]
      a_max: [-0.5]
      b_min: [0.01]
      b_max: [0.1]
      delay: 2
      offset_max: 2.0
    estimator:
      accuracy: 0.03
    limits:
      command_min: 0.0
      command_max: 100.0
    plant:
      a: [-0.92004441]
      b: [0.039977793]
      delay: 2
      noise: 0.16
      load: -8.0
      setpoints: [20.0, 30.0, 15.0, 25.0]

# Cruise control from the Control Tutorials for MATLAB and Simulink, m/s from N:
# 1 / (1000 s + 50).
# The first guess is about 25% wrong. The plant's coefficients are its zero-order-hold form.
/**:
  ros__parameters:
    sample_period: 0.2
    model:
      a: [-0.75]
      b: [0.00025]
      a_min: [-1.1]
      a_max: [-0.6]
      b_min: [0.00005]
      b_max: [0.0005]
      delay: 1
      offset_max: 0.3
    estimator:
      accuracy: 0.002
    limits:
      command_min: -3000.0
      command_max: 3000.0
    plant:
      a: [-0.9900498]
      b: [0.000199003]
      delay: 1
      noise: 0.01
      load: 200.0
      setpoints: [10.0, 12.0, 8.0, 10.0]

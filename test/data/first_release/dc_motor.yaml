# DC motor speed from the Control Tutorials for MATLAB and Simulink, rad/s from V:
# 0.01 / (0.005 s² + 0.06 s + 0.1001).
# The first guess is about 25% wrong. The plant's coefficients are its zero-order-hold form.
/**:
  ros__parameters:
    sample_period: 0.05
    model:
      a: [-1.15, 0.41]
      b: [0.0026, 0.0013]
      a_min: [-2.0, 0.2]
      a_max: [-1.0, 0.9]
      b_min: [0.0005, 0.0003]
      b_max: [0.004, 0.003]
      delay: 1
      offset_max: 0.05
    estimator:
      accuracy: 0.0003
    limits:
      command_min: -24.0
      command_max: 24.0
    plant:
      a: [-1.5113308, 0.54881164]
      b: [0.002058581, 0.0016857593]
      delay: 1
      noise: 0.001
      load: 2.0
      setpoints: [1.0, 0.5, 1.5, 0.0]

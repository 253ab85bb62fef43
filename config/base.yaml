# What the tuner made of base_limits.yaml. Setpoints and a payload are added for the simulator.
# left: Fitted to 1287 rows of a tuning run.
# WARNING: left: A few residuals reach 0.933, where the rest stay within 0.442. Look for glitches in
# the record: the minimax residual counts them.
# right: Fitted to 1287 rows of a tuning run.
# WARNING: right: A few residuals reach 1.03, where the rest stay within 0.367. Look for glitches in
# the record: the minimax residual counts them.
# Try this file with `l1-adaptive check` before any hardware.
/**:
  ros__parameters:
    joints: ["left", "right"]
    # Seconds. The model holds at this period only.
    sample_period: 0.02
    measurement:
      field: "velocity"
    limits:
      command_min: -12.0
      command_max: 12.0
      output_min: -16.0
      output_max: 16.0
    plant:
      mjcf: "base"
      quantum: 0.001534
      late: 0.25
      shuffle: true
      steps: 1200
      seed: 0
      setpoint_samples: 300
      payload_steps: [720.0, 5.0]
    left:
      plant:
        setpoints: [6.0, 9.0, 4.0, -4.0]
      model:
        # First guess of y[t] = -a.(y[t-1], ...) + b.(u[t-delay], ...).
        a: [-1.20415971941, 0.269457637146]
        b: [0.0619611391018, 0.0681148558372, -0.0353224110053]
        delay: 1
        # The prior box: room for the gain and the speed of the poles to change 4 times either way,
        # and for the command to come earlier or later. The sum of b keeps its sign.
        a_min: [-1.9491152, -0.20628201]
        a_max: [-0.44992524, 0.932035]
        b_min: [-0.018567143, -0.017028714, -0.17534707]
        b_max: [0.28190198, 0.30651685, 0.025226825]
      operating_point:
        # y and u are deviations from this point. Its output is also the first reference.
        output: -0.661764
        command: -0.85499
      control:
        law: "smooth"
        # The steady command's RMS move per sample, as a share of its range. Less is calmer.
        roughness: 0.02
        # The sensor's RMS noise.
        noise: 0.0481
      estimator:
        # A tenth of the noise.
        accuracy: 0.00481
        validation_samples: 100
    right:
      plant:
        setpoints: [6.0, 3.0, 8.0, -6.0]
      model:
        # First guess of y[t] = -a.(y[t-1], ...) + b.(u[t-delay], ...).
        a: [-1.45971118682, 0.499521681423]
        b: [0.061518847604, 0.0521024590139, -0.0561115101196]
        delay: 1
        # The prior box: room for the gain and the speed of the poles to change 4 times either way,
        # and for the command to come earlier or later. The sum of b keeps its sign.
        a_min: [-2.0020065, -0.085147817]
        a_max: [-0.61723844, 0.98810424]
        b_min: [-0.015379712, -0.017733809, -0.25520546]
        b_max: [0.27683481, 0.23916926, 0.016731546]
      operating_point:
        # y and u are deviations from this point. Its output is also the first reference.
        output: -0.021206
        command: 0.43309
      control:
        law: "smooth"
        # The steady command's RMS move per sample, as a share of its range. Less is calmer.
        roughness: 0.02
        # The sensor's RMS noise.
        noise: 0.0444
      estimator:
        # A tenth of the noise.
        accuracy: 0.00444
        validation_samples: 100

# What the tuner made of base_limits.yaml. Setpoints and a payload are added for the simulator.
# left: Fitted to 1289 rows of a tuning run.
# right: Fitted to 1289 rows of a tuning run.
# Try this file with `l1-adaptive check` before any hardware.
/**:
  ros__parameters:
    joints: ["left", "right"]
    # Seconds. The model holds at this period only.
    sample_period: 0.02
    measurement:
      field: "velocity"
      timeout: 0.5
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
        a: [-1.23257574367, 0.294271094595]
        b: [0.0621020830648, 0.0664007071994, -0.0377404631839]
        delay: 1
        # The prior box: room for the gain and the speed of the poles to change 4 times either way,
        # and for the command to come earlier or later. The sum of b keeps its sign.
        a_min: [-1.9564418, -0.1960325]
        a_max: [-0.46728938, 0.94005528]
        b_min: [-0.017674833, -0.016600177, -0.18416221]
        b_max: [0.28160869, 0.29880318, 0.023765238]
      operating_point:
        # y and u are deviations from this point. Its output is also the first reference.
        output: 0.0
        command: 0.0
      control:
        law: "smooth"
        # The steady command's RMS move per sample, as a share of its range. Less is calmer.
        roughness: 0.02
        # The sensor's RMS noise.
        noise: 0.0521
      estimator:
        # A tenth of the noise.
        accuracy: 0.00521
        validation_samples: 100
    right:
      plant:
        setpoints: [6.0, 3.0, 8.0, -6.0]
      model:
        # First guess of y[t] = -a.(y[t-1], ...) + b.(u[t-delay], ...).
        a: [-1.23739279924, 0.301168459857]
        b: [0.0617294655522, 0.0656469267775, -0.0363254632397]
        delay: 1
        # The prior box: room for the gain and the speed of the poles to change 4 times either way,
        # and for the command to come earlier or later. The sum of b keeps its sign.
        a_min: [-1.9467899, -0.18188448]
        a_max: [-0.46932084, 0.9309138]
        b_min: [-0.017391097, -0.016411732, -0.17812532]
        b_max: [0.27974133, 0.29541117, 0.023742098]
      operating_point:
        # y and u are deviations from this point. Its output is also the first reference.
        output: 0.0
        command: 0.0
      control:
        law: "smooth"
        # The steady command's RMS move per sample, as a share of its range. Less is calmer.
        roughness: 0.02
        # The sensor's RMS noise.
        noise: 0.0469
      estimator:
        # A tenth of the noise.
        accuracy: 0.00469
        validation_samples: 100

# What the tuner made of base_limits.yaml. Setpoints and a payload are added for the simulator.
# left: Fitted to 822 rows of a tuning run.
# right: Fitted to 823 rows of a tuning run.
# Try this file with `l1-adaptive check` before any hardware.
/**:
  ros__parameters:
    joints: ["left", "right"]
    # Seconds. The model holds at this period only.
    sample_period: 0.02
    measurement:
      topic: "measurement"
      type: "sensor_msgs/msg/JointState"
      field: "velocity"
      timeout: 0.5
    command:
      topic: "command"
      type: "std_msgs/msg/Float64MultiArray"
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
        a: [-1.27867002653, 0.332116600536]
        b: [0.064776738896, 0.0667075297792, -0.0483491199958]
        delay: 1
        # The prior box: room for the gain and the speed of the poles to change 4 times either way,
        # and for the command to come earlier or later. The sum of b keeps its sign.
        a_min: [-2.0358051, -0.24337984]
        a_max: [-0.44026427, 1.0146876]
        b_min: [-0.01715958, -0.016676882, -0.22675024]
        b_max: [0.29246072, 0.30018388, 0.021266485]
        # The record leaves open 0.987 to 1.01 times the gain, with a delay of 1. `check` tries
        # these.
        open_plants: [0.9871, -0.0001583, -0.006585, 1.0, 0.9984, -0.0009826, -0.001624, 1.0, 0.9908, 5.966e-05, -0.007665, 1.0, 1.013, -9.395e-05, 0.00626, 1.0, 1.009, 0.0009213, 0.004572, 1.0, 1.006, 0.0003468, 0.006611, 1.0]
      operating_point:
        # y and u are deviations from this point. Its output is also the first reference.
        output: 0.0
        command: 0.0
      control:
        law: "smooth"
        # The steady command's RMS move per sample, as a share of its range. Less is calmer.
        roughness: 0.02
        # The sensor's RMS noise.
        noise: 0.0845
      estimator:
        # A hundredth of the noise.
        accuracy: 0.000845
        validation_samples: 100
    right:
      plant:
        setpoints: [6.0, 3.0, 8.0, -6.0]
      model:
        # First guess of y[t] = -a.(y[t-1], ...) + b.(u[t-delay], ...).
        a: [-1.18567352939, 0.24830035134]
        b: [0.0648961080212, 0.074734504418, -0.0431161339728]
        delay: 1
        # The prior box: room for the gain and the speed of the poles to change 4 times either way,
        # and for the command to come earlier or later. The sum of b keeps its sign.
        a_min: [-2.006063, -0.27360446]
        a_max: [-0.39703552, 0.98330743]
        b_min: [-0.021143225, -0.018683626, -0.20983179]
        b_max: [0.29695168, 0.33630527, 0.026588219]
        # The record leaves open 0.986 to 1.01 times the gain, with a delay of 1. `check` tries
        # these.
        open_plants: [0.9855, 0.0005438, -0.009359, 1.0, 0.9903, -0.001275, -0.006365, 1.0, 0.9889, 0.00083, -0.009537, 1.0, 1.014, 0.0002484, 0.007242, 1.0, 1.007, 0.001374, 0.004208, 1.0, 1.009, 0.0002038, 0.009068, 1.0]
      operating_point:
        # y and u are deviations from this point. Its output is also the first reference.
        output: 0.0
        command: 0.0
      control:
        law: "smooth"
        # The steady command's RMS move per sample, as a share of its range. Less is calmer.
        roughness: 0.02
        # The sensor's RMS noise.
        noise: 0.0855
      estimator:
        # A hundredth of the noise.
        accuracy: 0.000855
        validation_samples: 100

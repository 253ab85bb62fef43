# What the tuner made of arm_limits.yaml. Setpoints and a payload are added for the simulator.
# waist: Fitted to 508 rows of a tuning run.
# shoulder: Fitted to 509 rows of a tuning run.
# elbow: Fitted to 509 rows of a tuning run.
# Try this file with `l1-adaptive check` before any hardware.
/**:
  ros__parameters:
    joints: ["waist", "shoulder", "elbow"]
    # Seconds. The model holds at this period only.
    sample_period: 0.01
    measurement:
      topic: "measurement"
      type: "sensor_msgs/msg/JointState"
      field: "position"
      timeout: 0.5
    command:
      topic: "command"
      type: "std_msgs/msg/Float64MultiArray"
      safe_mode: "hold"
    limits:
      output_rate: 3.0
      output_acceleration: 15.0
    plant:
      mjcf: "arm"
      quantum: 0.0003835
      late: 0.25
      shuffle: true
      steps: 1200
      seed: 0
      setpoint_samples: 300
      payload_steps: [720.0, 0.6]
      move_samples: 180
    waist:
      limits:
        command_min: -12.0
        command_max: 12.0
        output_min: -1.5
        output_max: 1.5
      plant:
        setpoints: [0.6, -0.3, 0.5, 0.0]
      model:
        # First guess of y[t] = -a.(y[t-1], ...) + b.(u[t-delay], ...).
        a: [-1.97535908363, 0.975354435371]
        b: [3.10683387752e-05, 0.000230080276466, 4.54008916817e-05]
        delay: 1
        # The prior box: room for the gain and the speed of the poles to change 4 times either way,
        # and for the command to come earlier or later. The sum of b keeps its sign.
        a_min: [-2.0167817, 0.88165074]
        a_max: [-1.8816992, 1.016794]
        b_min: [-0.00010727305, -5.7520069e-05, -0.00010368992]
        b_max: [0.00023931349, 0.0010353612, 0.0002966437]
        # The record leaves open 0.964 to 1.04 times the gain, with a delay of 1. `check` tries
        # these.
        open_plants: [0.9639, 0.0001024, -0.0008145, 1.0, 1.036, -0.0001041, 0.001369, 1.0, 0.9732, 1.863e-05, -0.002975, 1.0, 0.965, 0.0001092, -0.001101, 1.0, 1.031, -2.473e-05, 0.002864, 1.0]
      operating_point:
        # y and u are deviations from this point. Its output is also the first reference.
        output: 6.199203805e-05
        command: 0.0
      control:
        law: "smooth"
        # The steady command's RMS move per sample, as a share of its range. Less is calmer.
        roughness: 0.02
        # The sensor's RMS noise.
        noise: 0.000111
      estimator:
        # A hundredth of the noise.
        accuracy: 1.11e-06
        validation_samples: 100
      coupling:
        inertia: [0.32107, -0.0062175, -0.0097956]
        position: 0.03321
        holding: 0.032634
    shoulder:
      limits:
        command_min: -25.0
        command_max: 25.0
        output_min: -0.7
        output_max: 1.3
      plant:
        setpoints: [0.7, 0.1, 0.6, 0.2]
      model:
        # First guess of y[t] = -a.(y[t-1], ...) + b.(u[t-delay], ...).
        a: [-1.94724391356, 0.947161710937]
        b: [0.000212682284979, 1.8621036326e-05]
        delay: 2
        # The prior box: room for the gain and the speed of the poles to change 4 times either way,
        # and for the command to come earlier or later. The sum of b keeps its sign.
        a_min: [-2.011904, 0.77694574]
        a_max: [-1.7776114, 1.0119579]
        b_min: [-5.3170571e-05, -0.00010168588]
        b_max: [0.00095707028, 0.00018082529]
        # The record leaves open 0.968 to 1.03 times the gain, with a delay of 2. `check` tries
        # these.
        open_plants: [0.9675, 0.0001332, -0.001828, 2.0, 1.034, -0.0001157, 0.001563, 2.0, 0.9764, 1.068e-05, -0.003664, 2.0, 1.035, -0.0001116, 0.001371, 2.0, 1.025, -1.087e-05, 0.003751, 2.0]
      operating_point:
        # y and u are deviations from this point. Its output is also the first reference.
        output: 0.2999115678
        command: 6.0
      control:
        law: "smooth"
        # The steady command's RMS move per sample, as a share of its range. Less is calmer.
        roughness: 0.02
        # The sensor's RMS noise.
        noise: 0.000111
      estimator:
        # A hundredth of the noise.
        accuracy: 1.11e-06
        validation_samples: 100
      coupling:
        inertia: [0.00048175, 0.39922, 0.04665]
        position: 0.32948
        holding: 5.7492
    elbow:
      limits:
        command_min: -8.0
        command_max: 8.0
        output_min: -2.3
        output_max: 0.2
      plant:
        setpoints: [-0.6, -1.5, -0.8, -1.3]
      model:
        # First guess of y[t] = -a.(y[t-1], ...) + b.(u[t-delay], ...).
        a: [-1.94319636336, 0.94440805386]
        b: [0.000147797817153, 0.000676160159671, 0.000210430221238]
        delay: 1
        # The prior box: room for the gain and the speed of the poles to change 4 times either way,
        # and for the command to come earlier or later. The sum of b keeps its sign.
        a_min: [-2.0173799, 0.76341635]
        a_max: [-1.7513766, 1.0178835]
        b_min: [-0.00030113063, -0.00016904004, -0.00028547252]
        b_max: [0.00092927135, 0.0030427207, 0.001179801]
        # The record leaves open 0.967 to 1.03 times the gain, with a delay of 1. `check` tries
        # these.
        open_plants: [0.9671, 2.395e-05, -0.0002924, 1.0, 1.018, -0.0001284, 0.001461, 1.0, 0.9866, 2.672e-05, -0.005464, 1.0, 1.032, -2.291e-06, -0.000526, 1.0, 0.9704, 0.0001373, -0.002491, 1.0, 1.01, 4.04e-05, 0.003653, 1.0]
      operating_point:
        # y and u are deviations from this point. Its output is also the first reference.
        output: -1.099838274
        command: 1.0
      control:
        law: "smooth"
        # The steady command's RMS move per sample, as a share of its range. Less is calmer.
        roughness: 0.02
        # The sensor's RMS noise.
        noise: 0.000113
      estimator:
        # A hundredth of the noise.
        accuracy: 1.13e-06
        validation_samples: 100
      coupling:
        inertia: [-0.0029268, 0.048594, 0.090894]
        position: -1.1559
        holding: 1.0156

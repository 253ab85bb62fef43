# What the tuner made of arm_limits.yaml. Setpoints and a payload are added for the simulator.
# waist: Fitted to 764 rows of a tuning run.
# shoulder: Fitted to 763 rows of a tuning run.
# elbow: Fitted to 763 rows of a tuning run.
# Try this file with `l1-adaptive check` before any hardware.
/**:
  ros__parameters:
    joints: ["waist", "shoulder", "elbow"]
    # Seconds. The model holds at this period only.
    sample_period: 0.01
    measurement:
      field: "position"
    command:
      safe_mode: "hold"
    plant:
      mjcf: "arm"
      quantum: 0.0003835
      late: 0.25
      shuffle: true
      steps: 1200
      seed: 0
      setpoint_samples: 300
      payload_steps: [720.0, 0.6]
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
        a: [-1.97513176237, 0.975139463983]
        b: [3.8392653922e-05, 0.000204692210812, 5.65521688123e-05]
        delay: 1
        # The prior box: room for the gain and the speed of the poles to change 4 times either way,
        # and for the command to come earlier or later. The sum of b keeps its sign.
        a_min: [-2.0155361, 0.8823983]
        a_max: [-1.8822758, 1.0155328]
        b_min: [-9.2747942e-05, -5.1173053e-05, -8.8208063e-05]
        b_max: [0.00025591672, 0.00092111495, 0.00032855478]
      operating_point:
        # y and u are deviations from this point. Its output is also the first reference.
        output: 0.0037999
        command: 0.00191
      control:
        law: "smooth"
        # The steady command's RMS move per sample, as a share of its range. Less is calmer.
        roughness: 0.02
        # The sensor's RMS noise.
        noise: 0.000111
      estimator:
        # A tenth of the noise.
        accuracy: 1.11e-05
        validation_samples: 100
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
        a: [-2.86721638933, 2.73737588052, -0.870140872991]
        b: [3.26990316039e-05, 0.000142637591823, -0.000112099924998, -4.58675258236e-05]
        delay: 1
        # The prior box: room for the gain and the speed of the poles to change 4 times either way,
        # and for the command to come earlier or later. The sum of b keeps its sign.
        a_min: [-3.02619, 2.0097027, -1.0244282]
        a_max: [-2.4740973, 3.0306176, -0.51466322]
        b_min: [-6.3144038e-05, -3.5659398e-05, -0.0005197185, -0.0002547889]
        b_max: [0.00020211492, 0.00064186916, 4.3293815e-05, 5.9851914e-05]
      operating_point:
        # y and u are deviations from this point. Its output is also the first reference.
        output: 0.3006009
        command: 5.84449
      control:
        law: "smooth"
        # The steady command's RMS move per sample, as a share of its range. Less is calmer.
        roughness: 0.02
        # The sensor's RMS noise.
        noise: 0.00011
      estimator:
        # A tenth of the noise.
        accuracy: 1.1e-05
        validation_samples: 100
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
        a: [-2.60436683743, 2.22720538738, -0.622457524289]
        b: [0.000133610147913, 0.000668092640753, -0.000304326575006, -0.000162750748212]
        delay: 1
        # The prior box: room for the gain and the speed of the poles to change 4 times either way,
        # and for the command to come earlier or later. The sum of b keeps its sign.
        a_min: [-3.0622281, 0.82700684, -1.0548964]
        a_max: [-1.8155264, 3.0970379, 0.016542167]
        b_min: [-0.00030064378, -0.00016702316, -0.0015513526, -0.00098504931]
        b_max: [0.00086848691, 0.0030064169, 0.00025796468, 0.00029335863]
      operating_point:
        # y and u are deviations from this point. Its output is also the first reference.
        output: -1.1382763
        command: 1.0646
      control:
        law: "smooth"
        # The steady command's RMS move per sample, as a share of its range. Less is calmer.
        roughness: 0.02
        # The sensor's RMS noise.
        noise: 0.000109
      estimator:
        # A tenth of the noise.
        accuracy: 1.09e-05
        validation_samples: 100

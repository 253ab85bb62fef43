# What the tuner made of arm6_limits.yaml. Moves and a payload are added for the simulator.
# waist: Fitted as a rigid body, with all the joints in motion.
# shoulder: Fitted as a rigid body, with all the joints in motion.
# elbow: Fitted as a rigid body, with all the joints in motion.
# forearm_roll: Fitted as a rigid body, with all the joints in motion.
# wrist_pitch: Fitted as a rigid body, with all the joints in motion.
# wrist_roll: Fitted as a rigid body, with all the joints in motion.
# Try this file with `l1-adaptive check` before any hardware.
/**:
  ros__parameters:
    joints: ["waist", "shoulder", "elbow", "forearm_roll", "wrist_pitch", "wrist_roll"]
    # Seconds. The model holds at this period only.
    sample_period: 0.01
    robot:
      urdf: "arm6"
      payload_max: 5.65
      dynamics: true
    measurement:
      topic: "measurement"
      type: "sensor_msgs/msg/JointState"
      timeout: 0.5
    command:
      topic: "command"
      type: "std_msgs/msg/Float64MultiArray"
    plant:
      mjcf: "arm6"
      quantum: 4.794e-05
      late: 0.25
      steps: 2000
      setpoint_samples: 250
      move_samples: 200
      payload_steps: [1000.0, 1.0]
    waist:
      plant:
        setpoints: [1.2, -0.6, 0.9, 0.0]
      model:
        # First guess of y[t] = -a.(y[t-1], ...) + b.(u[t-delay], ...).
        a: [-1.9924089457, 0.992408945702]
        b: [7.74098412233e-06, 5.71494877179e-05, 1.15636923309e-05]
        delay: 1
        # The prior box: narrow, because the inertia changes with the pose faster than a model
        # could. The feed-forward adapts instead.
        a_min: [-1.9924099, 0.99240795]
        a_max: [-1.9924079, 0.99240995]
        b_min: [7.6634978e-06, 5.6577916e-05, 1.1447979e-05]
        b_max: [7.8184704e-06, 5.7721059e-05, 1.1679406e-05]
        # Every law is made to hold these gains, over the first guess's.
        gain_range: [0.35, 1.3]
      operating_point:
        # y and u are deviations from this point. Its output is also the first reference.
        output: 7.749408876e-06
        command: -0.025657
      control:
        law: "smooth"
        # The steady command's RMS move per sample, as a share of its range. Less is calmer.
        roughness: 0.02
        # The sensor's RMS noise.
        noise: 1.38e-05
      estimator:
        # A hundredth of the noise.
        accuracy: 1.38e-07
        validation_samples: 100
      coupling:
        inertia: [1.303, -0.013919, 0.019985, 0.061208, 0.0027834, 0.0066802]
        position: 0.041524
        holding: -0.025657
        friction: 1.3375
    shoulder:
      plant:
        setpoints: [-0.5, 0.9, -0.2, 0.4]
      model:
        # First guess of y[t] = -a.(y[t-1], ...) + b.(u[t-delay], ...).
        a: [-1.9939737937, 0.993973793698]
        b: [4.94705510004e-06, 3.65227030842e-05, 7.3900452729e-06]
        delay: 1
        # The prior box: narrow, because the inertia changes with the pose faster than a model
        # could. The feed-forward adapts instead.
        a_min: [-1.9939748, 0.99397279]
        a_max: [-1.9939728, 0.99397479]
        b_min: [4.8975357e-06, 3.6157427e-05, 7.316096e-06]
        b_max: [4.9965745e-06, 3.6887979e-05, 7.4639946e-06]
        # Every law is made to hold these gains, over the first guess's.
        gain_range: [0.35, 1.3]
      operating_point:
        # y and u are deviations from this point. Its output is also the first reference.
        output: 0.4000131811
        command: -22.172
      control:
        law: "smooth"
        # The steady command's RMS move per sample, as a share of its range. Less is calmer.
        roughness: 0.02
        # The sensor's RMS noise.
        noise: 1.38e-05
      estimator:
        # A hundredth of the noise.
        accuracy: 1.38e-07
        validation_samples: 100
      coupling:
        inertia: [-0.038207, 2.0405, 0.52837, -0.0025778, 0.028691, -0.0018093]
        position: 0.42837
        holding: -22.172
        friction: 2.1754
    elbow:
      plant:
        setpoints: [0.2, 1.6, -0.4, 1.2]
      control:
        friction: 3.95
        law: "smooth"
        # The steady command's RMS move per sample, as a share of its range. Less is calmer.
        roughness: 0.02
        # The sensor's RMS noise.
        noise: 1.38e-05
      model:
        # First guess of y[t] = -a.(y[t-1], ...) + b.(u[t-delay], ...).
        a: [-1.98640404772, 0.986404047722]
        b: [1.71669091228e-05, 0.0001267384155, 2.56443951094e-05]
        delay: 1
        # The prior box: narrow, because the inertia changes with the pose faster than a model
        # could. The feed-forward adapts instead.
        a_min: [-1.986405, 0.98640305]
        a_max: [-1.986403, 0.98640505]
        b_min: [1.699507e-05, 0.00012547086, 2.5387782e-05]
        b_max: [1.7338748e-05, 0.00012800597, 2.5901009e-05]
        # Every law is made to hold these gains, over the first guess's.
        gain_range: [0.35, 1.3]
      operating_point:
        # y and u are deviations from this point. Its output is also the first reference.
        output: 1.199991106
        command: -10.829
      estimator:
        # A hundredth of the noise.
        accuracy: 1.38e-07
        validation_samples: 100
      coupling:
        inertia: [0.0011674, 0.54333, 0.58579, -0.0021263, 0.058332, -0.0029424]
        position: 1.2488
        holding: -10.829
        friction: 1.1696
    forearm_roll:
      plant:
        setpoints: [1.0, -1.2, 0.6, 0.0]
      control:
        friction: 0.801
        law: "smooth"
        # The steady command's RMS move per sample, as a share of its range. Less is calmer.
        roughness: 0.02
        # The sensor's RMS noise.
        noise: 1.38e-05
      model:
        # First guess of y[t] = -a.(y[t-1], ...) + b.(u[t-delay], ...).
        a: [-1.95497215043, 0.954972150426]
        b: [0.000156625194347, 0.00115631933604, 0.000233970969333]
        delay: 1
        # The prior box: narrow, because the inertia changes with the pose faster than a model
        # could. The feed-forward adapts instead.
        a_min: [-1.9549732, 0.95497115]
        a_max: [-1.9549712, 0.95497315]
        b_min: [0.0001550574, 0.0011447546, 0.00023162971]
        b_max: [0.00015819299, 0.0011678841, 0.00023631223]
        # Every law is made to hold these gains, over the first guess's.
        gain_range: [0.35, 1.3]
      operating_point:
        # y and u are deviations from this point. Its output is also the first reference.
        output: 2.657325019e-06
        command: 0.047876
      estimator:
        # A hundredth of the noise.
        accuracy: 1.38e-07
        validation_samples: 100
      coupling:
        inertia: [0.06116, -0.0025592, -0.00092446, 0.063189, 0.001026, 0.001522]
        position: -0.017493
        holding: 0.047876
        friction: 0.29856
    wrist_pitch:
      plant:
        setpoints: [-0.8, 1.1, -0.5, 0.7]
      model:
        # First guess of y[t] = -a.(y[t-1], ...) + b.(u[t-delay], ...).
        a: [-1.96123520444, 0.961235204443]
        b: [0.000138221633208, 0.00102045106986, 0.000206479229854]
        delay: 1
        # The prior box: narrow, because the inertia changes with the pose faster than a model
        # could. The feed-forward adapts instead.
        a_min: [-1.9612362, 0.9612342]
        a_max: [-1.9612342, 0.9612362]
        b_min: [0.00013683805, 0.0010102452, 0.00020441307]
        b_max: [0.00013960521, 0.0010306569, 0.00020854539]
        # Every law is made to hold these gains, over the first guess's.
        gain_range: [0.35, 1.3]
      operating_point:
        # y and u are deviations from this point. Its output is also the first reference.
        output: 0.6999983523
        command: -0.82161
      control:
        law: "smooth"
        # The steady command's RMS move per sample, as a share of its range. Less is calmer.
        roughness: 0.02
        # The sensor's RMS noise.
        noise: 1.38e-05
      estimator:
        # A hundredth of the noise.
        accuracy: 1.38e-07
        validation_samples: 100
      coupling:
        inertia: [-0.0012222, 0.037186, 0.061276, 0.00038071, 0.071832, 5.9334e-05]
        position: 0.69293
        holding: -0.82161
        friction: 0.30331
    wrist_roll:
      plant:
        setpoints: [-1.3, 1.0, 2.0, 0.0]
      model:
        # First guess of y[t] = -a.(y[t-1], ...) + b.(u[t-delay], ...).
        a: [-1.9522307042, 0.952230704196]
        b: [0.000311638632227, 0.00230073953175, 0.00046553425308]
        delay: 1
        # The prior box: narrow, because the inertia changes with the pose faster than a model
        # could. The feed-forward adapts instead.
        a_min: [-1.9522317, 0.9522297]
        a_max: [-1.9522297, 0.9522317]
        b_min: [0.00030851917, 0.0022777291, 0.00046087583]
        b_max: [0.0003147581, 0.00232375, 0.00047019267]
        # Every law is made to hold these gains, over the first guess's.
        gain_range: [0.35, 1.3]
      operating_point:
        # y and u are deviations from this point. Its output is also the first reference.
        output: -1.967096355e-05
        command: -0.0022176
      control:
        law: "smooth"
        # The steady command's RMS move per sample, as a share of its range. Less is calmer.
        roughness: 0.02
        # The sensor's RMS noise.
        noise: 1.38e-05
      estimator:
        # A hundredth of the noise.
        accuracy: 1.38e-07
        validation_samples: 100
      coupling:
        inertia: [0.0039445, 5.411e-08, 4.5896e-05, 0.0014107, 4.6244e-05, 0.031714]
        position: -0.017007
        holding: -0.0022176
        friction: 0.16199

# The arm with a third-order model of its shoulder, which has room to mimic a load.
/**:
  ros__parameters:
    joints: ["waist", "shoulder", "elbow"]
    sample_period: 0.01
    measurement:
      field: "position"
      timeout: 0.5
    limits:
      output_rate: 3.0
      output_acceleration: 15.0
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
      move_samples: 180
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
        a: [-1.97491527868, 0.974938580616]
        b: [3.81184077264e-05, 0.000203866299559, 5.64848879794e-05]
        delay: 1
        a_min: [-2.0161134, 0.88102749]
        a_max: [-1.8806612, 1.0161076]
        b_min: [-9.2403548e-05, -5.0966575e-05, -8.7811928e-05]
        b_max: [0.00025440678, 0.00091739835, 0.0003278727]
      operating_point:
        output: 6.199203805e-05
        command: 0.0
      control:
        law: "smooth"
        roughness: 0.02
        noise: 0.000115
      estimator:
        accuracy: 1.15e-05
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
        a: [-2.87645572638, 2.75546279526, -0.878989138461]
        b: [3.1202222846e-05, 0.000146573033836, -0.000118357804949, -4.41435225497e-05]
        delay: 1
        a_min: [-3.0249387, 2.0691998, -1.0233742]
        a_max: [-2.5066003, 3.0283127, -0.54183909]
        b_min: [-6.5485961e-05, -3.6643258e-05, -0.00054671774, -0.00024986061]
        b_max: [0.00019809541, 0.00065957865, 4.3697066e-05, 6.2250636e-05]
      operating_point:
        output: 0.2999115678
        command: 6.0
      control:
        law: "smooth"
        roughness: 0.02
        noise: 0.000108
      estimator:
        accuracy: 1.08e-05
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
        a: [-2.62104059307, 2.25940293877, -0.638002472614]
        b: [0.000129984114119, 0.00067841484385, -0.000333639933898, -0.000156893483929]
        delay: 1
        a_min: [-3.0436744, 0.91070797, -1.0380663]
        a_max: [-1.8618179, 3.0616655, -0.021349589]
        b_min: [-0.00030671139, -0.00016960371, -0.0016737672, -0.00096678136]
        b_max: [0.00085914388, 0.0030528668, 0.00025579744, 0.00029998405]
      operating_point:
        output: -1.099838274
        command: 1.0
      control:
        law: "smooth"
        roughness: 0.02
        noise: 0.000107
      estimator:
        accuracy: 1.07e-05
        validation_samples: 100

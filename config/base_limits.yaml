# All that the tuner is told of a two-wheel base: velocities in rad/s, and commands in volts.
# With the `plant` section, l1_plant plays the base. On a robot, leave it out.
/**:
  ros__parameters:
    sample_period: 0.02
    joints: [left, right]
    measurement: {field: velocity, timeout: 0.5}
    limits: {command_min: -12.0, command_max: 12.0, output_min: -16.0, output_max: 16.0}
    operating_point: {command: 0.0}
    plant: {mjcf: base, quantum: 0.001534, late: 0.25, shuffle: true, steps: 0}

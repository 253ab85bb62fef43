# All that the tuner is told of a two-wheel base: velocities in rad/s, and commands in volts.
# With the `plant` section, l1_plant plays the base. On a robot, leave it out.
/**:
  ros__parameters:
    sample_period: 0.02
    joints: [left, right]
    measurement:
      topic: measurement  # on ros2_control: joint_states
      type: sensor_msgs/msg/JointState
      field: velocity
      timeout: 0.5
    command:
      topic: command  # on ros2_control: the forward controller's, such as wheel_controller/commands
      type: std_msgs/msg/Float64MultiArray
    limits: {command_min: -12.0, command_max: 12.0, output_min: -16.0, output_max: 16.0}
    operating_point: {command: 0.0}
    plant: {mjcf: base, quantum: 0.001534, late: 0.25, shuffle: true, steps: 0}

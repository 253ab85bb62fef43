# All that the tuner is told of a three-joint arm: positions in rad, and efforts in N·m.
# With the `plant` sections, l1_plant plays the arm. On a robot, leave them out.
/**:
  ros__parameters:
    sample_period: 0.01
    joints: [waist, shoulder, elbow]
    measurement:
      topic: measurement  # on ros2_control: joint_states
      type: sensor_msgs/msg/JointState
      field: position
      timeout: 0.5
    command:
      topic: command  # on ros2_control: the forward controller's, such as effort_controller/commands
      type: std_msgs/msg/Float64MultiArray
      safe_mode: hold
    limits: {output_rate: 3.0, output_acceleration: 15.0}
    plant: {mjcf: arm, quantum: 0.0003835, late: 0.25, shuffle: true, steps: 0}
    waist:
      limits: {command_min: -12.0, command_max: 12.0, output_min: -1.5, output_max: 1.5}
      operating_point: {command: 0.0}
    shoulder:
      limits: {command_min: -25.0, command_max: 25.0, output_min: -0.7, output_max: 1.3}
      operating_point: {command: 6.0}
    elbow:
      limits: {command_min: -8.0, command_max: 8.0, output_min: -2.3, output_max: 0.2}
      operating_point: {command: 1.0}

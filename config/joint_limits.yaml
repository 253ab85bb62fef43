# All that tune.launch.py needs to know of a wheel on ros2_control: its topics and its limits.
# With the `plant` section, l1_plant plays that joint. A robot needs no such section.
/**:
  ros__parameters:
    sample_period: 0.05
    limits:
      command_min: -24.0
      command_max: 24.0
      output_min: -3.0
      output_max: 3.0
    measurement:
      topic: joint_states
      type: sensor_msgs/msg/JointState
      joint: wheel
      field: velocity
      timeout: 0.5
    command:
      topic: effort_controller/commands
      type: std_msgs/msg/Float64MultiArray
      safe_value: 0.0
    plant:
      a: [-1.5113308, 0.54881164]
      b: [0.002058581, 0.0016857593]
      noise: 0.001
      load: 2.0
      oversample: 10
      other_joints: 3

# A wheel on ros2_control: velocity from /joint_states, effort to a forward command controller.
# With the `plant` section, l1_plant plays that joint. On a robot, replace `model` and `limits`.
/**:
  ros__parameters:
    sample_period: 0.05
    model:
      a: [-1.15, 0.41]
      b: [0.0026, 0.0013]
      a_min: [-2.0, 0.2]
      a_max: [-1.0, 0.9]
      b_min: [0.0005, 0.0003]
      b_max: [0.004, 0.003]
      offset_max: 0.05
    estimator:
      accuracy: 0.0003
      bound_max: 0.5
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
      reliability: best_effort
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
      setpoints: [1.0, 0.5, 1.5, 0.0]
      setpoint_samples: 100
      oversample: 10
      other_joints: 3

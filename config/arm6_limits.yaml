# All that the tuner is told of a six-joint arm. The limits and the holding efforts come from its URDF.
# With the `plant` section, l1_plant plays the arm. On a robot, leave it out.
/**:
  ros__parameters:
    sample_period: 0.01
    joints: [waist, shoulder, elbow, forearm_roll, wrist_pitch, wrist_roll]
    robot: {urdf: arm6}
    measurement:
      topic: measurement  # on ros2_control: joint_states
      type: sensor_msgs/msg/JointState
      timeout: 0.5
    command:
      topic: command  # on ros2_control: the forward controller's, such as effort_controller/commands
      type: std_msgs/msg/Float64MultiArray
    plant: {mjcf: arm6, quantum: 0.00004794, late: 0.25, steps: 0}

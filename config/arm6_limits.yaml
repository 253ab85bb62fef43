# All that the tuner is told of a six-joint arm. The limits and the holding efforts come from its URDF.
# With the `plant` section, l1_plant plays the arm. On a robot, leave it out.
/**:
  ros__parameters:
    sample_period: 0.01
    joints: [waist, shoulder, elbow, forearm_roll, wrist_pitch, wrist_roll]
    robot: {urdf: arm6}
    measurement: {timeout: 0.5}
    plant: {mjcf: arm6, quantum: 0.00004794, late: 0.25, steps: 0}

<?xml version="1.0"?>
<!-- A six-joint arm with a reach of 0.9 m. It stands upright when every joint is at 0. -->
<robot name="arm6">
  <link name="base"/>

  <joint name="waist" type="revolute">
    <parent link="base"/>
    <child link="turret"/>
    <origin xyz="0 0 0.15"/>
    <axis xyz="0 0 1"/>
    <limit effort="60" velocity="2.5" lower="-3.0" upper="3.0"/>
  </joint>
  <link name="turret">
    <inertial>
      <origin xyz="0 0 0.05"/>
      <mass value="3.0"/>
      <inertia ixx="0.012" iyy="0.012" izz="0.008" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="shoulder" type="revolute">
    <parent link="turret"/>
    <child link="upper_arm"/>
    <origin xyz="0 0.06 0.12"/>
    <axis xyz="0 1 0"/>
    <limit effort="90" velocity="2.5" lower="-1.9" upper="1.9"/>
  </joint>
  <link name="upper_arm">
    <inertial>
      <origin xyz="0 0 0.19"/>
      <mass value="3.6"/>
      <inertia ixx="0.065" iyy="0.065" izz="0.005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/>
    <child link="forearm"/>
    <origin xyz="0 -0.06 0.4"/>
    <axis xyz="0 1 0"/>
    <limit effort="50" velocity="3.0" lower="-2.6" upper="2.6"/>
  </joint>
  <link name="forearm">
    <inertial>
      <origin xyz="0 0 0.07"/>
      <mass value="1.9"/>
      <inertia ixx="0.011" iyy="0.011" izz="0.002" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="forearm_roll" type="revolute">
    <parent link="forearm"/>
    <child link="sleeve"/>
    <origin xyz="0 0 0.18"/>
    <axis xyz="0 0 1"/>
    <limit effort="15" velocity="3.5" lower="-3.0" upper="3.0"/>
  </joint>
  <link name="sleeve">
    <inertial>
      <origin xyz="0 0.01 0.1"/>
      <mass value="1.3"/>
      <inertia ixx="0.006" iyy="0.006" izz="0.0012" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="wrist_pitch" type="revolute">
    <parent link="sleeve"/>
    <child link="wrist"/>
    <origin xyz="0 0 0.18"/>
    <axis xyz="0 1 0"/>
    <limit effort="15" velocity="3.5" lower="-2.0" upper="2.0"/>
  </joint>
  <link name="wrist">
    <inertial>
      <origin xyz="0 0 0.04"/>
      <mass value="0.8"/>
      <inertia ixx="0.0014" iyy="0.0014" izz="0.0006" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="wrist_roll" type="continuous">
    <parent link="wrist"/>
    <child link="hand"/>
    <origin xyz="0 0 0.09"/>
    <axis xyz="0 0 1"/>
    <limit effort="8" velocity="4.0"/>
  </joint>
  <link name="hand">
    <inertial>
      <origin xyz="0.01 0 0.06"/>
      <mass value="0.7"/>
      <inertia ixx="0.0016" iyy="0.0012" izz="0.0008" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
</robot>

<!-- The arm of arm6.urdf as it was built: its masses are up to 12% off the drawing's, and it has
     rotors and friction. Each joint is driven in N·m. The first keyframe is its start. -->
<mujoco model="arm6">
  <compiler angle="radian"/>
  <option timestep="0.0025">
    <flag contact="disable"/>
  </option>
  <default>
    <!-- MuJoCo's default dry friction is soft, and lets a stuck joint creep. -->
    <joint solreffriction="0.005 1" solimpfriction="0.9999 0.9999 0.001"/>
    <!-- The current loop takes 3 ms. -->
    <general dyntype="filterexact" dynprm="0.003"/>
  </default>
  <worldbody>
    <body name="turret" pos="0 0 0.15">
      <joint name="waist" axis="0 0 1" range="-3.1 3.1" armature="0.3" damping="1.2" frictionloss="1.2"/>
      <inertial pos="0 0 0.05" mass="3.2" diaginertia="0.013 0.013 0.0085"/>
      <body name="upper_arm" pos="0 0.06 0.12">
        <joint name="shoulder" axis="0 1 0" range="-2 2" armature="0.4" damping="1.8" frictionloss="1.8"/>
        <inertial pos="0 0 0.19" mass="3.3" diaginertia="0.06 0.06 0.0046"/>
        <body name="forearm" pos="0 -0.06 0.4">
          <joint name="elbow" axis="0 1 0" range="-2.7 2.7" armature="0.15" damping="1" frictionloss="1"/>
          <inertial pos="0 0 0.07" mass="2.1" diaginertia="0.012 0.012 0.0022"/>
          <body name="sleeve" pos="0 0 0.18">
            <joint name="forearm_roll" axis="0 0 1" range="-3.1 3.1" armature="0.05" damping="0.3" frictionloss="0.3"/>
            <inertial pos="0 0.01 0.1" mass="1.2" diaginertia="0.0055 0.0055 0.0011"/>
            <body name="wrist" pos="0 0 0.18">
              <joint name="wrist_pitch" axis="0 1 0" range="-2.1 2.1" armature="0.05" damping="0.3" frictionloss="0.3"/>
              <inertial pos="0 0 0.04" mass="0.9" diaginertia="0.0016 0.0016 0.0007"/>
              <body name="hand" pos="0 0 0.09">
                <joint name="wrist_roll" axis="0 0 1" armature="0.03" damping="0.16" frictionloss="0.16"/>
                <inertial pos="0.01 0 0.06" mass="0.75" diaginertia="0.0017 0.0013 0.0009"/>
                <body name="payload" pos="0 0.015 0.12">
                  <inertial pos="0 0 0" mass="0.001" diaginertia="1e-6 1e-6 1e-6"/>
                </body>
              </body>
            </body>
          </body>
        </body>
      </body>
    </body>
  </worldbody>
  <actuator>
    <general joint="waist" ctrlrange="-60 60"/>
    <general joint="shoulder" ctrlrange="-90 90"/>
    <general joint="elbow" ctrlrange="-50 50"/>
    <general joint="forearm_roll" ctrlrange="-15 15"/>
    <general joint="wrist_pitch" ctrlrange="-15 15"/>
    <general joint="wrist_roll" ctrlrange="-8 8"/>
  </actuator>
  <keyframe>
    <key name="start" qpos="0 0.4 1.2 0 0.7 0" ctrl="0 -21.56 -11.6 0.12 -1.04 0" act="0 -21.56 -11.6 0.12 -1.04 0"/>
  </keyframe>
</mujoco>

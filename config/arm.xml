<!-- A desk arm with three geared joints, each driven in N·m. The first keyframe is its start. -->
<mujoco model="arm">
  <compiler angle="radian"/>
  <option timestep="0.0025">
    <flag contact="disable"/>
  </option>
  <default>
    <!-- MuJoCo's default dry friction is soft, and lets a stuck joint creep. -->
    <joint axis="0 -1 0" solreffriction="0.005 1" solimpfriction="0.9999 0.9999 0.001"/>
    <geom type="capsule"/>
    <!-- The current loop takes 3 ms. -->
    <general dyntype="filterexact" dynprm="0.003"/>
  </default>
  <worldbody>
    <body name="turret" pos="0 0 0.5">
      <joint name="waist" axis="0 0 1" range="-2.8 2.8" armature="0.12" damping="0.8" frictionloss="0.3"/>
      <geom fromto="0 0 -0.1 0 0 0" size="0.05" mass="1.5"/>
      <!-- At 0, the upper arm is level and the forearm is in line with it. -->
      <body name="upper_arm">
        <joint name="shoulder" range="-1.2 1.7" armature="0.2" damping="1.5" frictionloss="0.5"/>
        <geom fromto="0 0 0 0.3 0 0" size="0.035" mass="1.4"/>
        <body name="forearm" pos="0.3 0 0">
          <joint name="elbow" range="-2.7 0.6" armature="0.06" damping="0.5" frictionloss="0.2"/>
          <geom fromto="0 0 0 0.25 0 0" size="0.025" mass="0.7"/>
          <body name="payload" pos="0.25 0 0">
            <geom type="sphere" size="0.03" mass="0.3"/>
          </body>
        </body>
      </body>
    </body>
  </worldbody>
  <actuator>
    <general joint="waist" ctrlrange="-12 12"/>
    <general joint="shoulder" ctrlrange="-25 25"/>
    <general joint="elbow" ctrlrange="-8 8"/>
  </actuator>
  <keyframe>
    <key name="start" qpos="0 0.3 -1.1" ctrl="0 5.9 1.1" act="0 5.9 1.1"/>
  </keyframe>
</mujoco>

<!-- A base with two driven wheels and a skid behind. Each wheel has a DC gearmotor, driven in volts. -->
<mujoco model="base">
  <compiler angle="radian"/>
  <option timestep="0.005" cone="elliptic"/>
  <default>
    <geom contype="0" conaffinity="0"/>
    <default class="wheel">
      <joint axis="0 1 0" armature="0.005" damping="0.005" frictionloss="0.1"
             solreffriction="0.01 1" solimpfriction="0.9999 0.9999 0.001"/>
      <!-- A round tyre, which touches the floor at one point. -->
      <geom type="sphere" size="0.08" mass="0.4" contype="1"/>
    </default>
    <!-- 0.2 N·m per volt at stall, and 1.6 rad/s per volt with no load. -->
    <general gainprm="0.2" biastype="affine" biasprm="0 0 -0.125" ctrlrange="-12 12"/>
  </default>
  <worldbody>
    <geom name="floor" type="plane" size="0 0 1" conaffinity="1"/>
    <body name="chassis" pos="0 0 0.0797">
      <freejoint/>
      <geom type="box" pos="-0.07 0 0" size="0.18 0.1 0.03" mass="7"/>
      <geom name="skid" pos="-0.24 0 -0.06" size="0.02" mass="0.1" contype="1" condim="1" priority="1"/>
      <body name="payload" pos="-0.06 0.03 0.05">
        <geom type="box" size="0.08 0.06 0.01" mass="0.3"/>
      </body>
      <body name="left_wheel" pos="0 0.19 0">
        <joint name="left" class="wheel"/>
        <geom class="wheel"/>
      </body>
      <body name="right_wheel" pos="0 -0.19 0">
        <joint name="right" class="wheel"/>
        <geom class="wheel"/>
      </body>
    </body>
  </worldbody>
  <actuator>
    <general joint="left"/>
    <general joint="right"/>
  </actuator>
</mujoco>

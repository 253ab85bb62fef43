<?xml version="1.0"?>
<package format="3">
  <name>l1_adaptive_ros</name>
  <version>0.1.0</version>
  <description>
    Sokolov's l1-optimal adaptive control of a poorly known single-input, single-output plant.
  </description>
  <maintainer email="maintainers@example.org">The l1_adaptive_ros maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>rclpy</exec_depend>
  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>trajectory_msgs</exec_depend>
  <exec_depend>lifecycle_msgs</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>ros2bag</exec_depend>
  <exec_depend>rosbag2_storage_default_plugins</exec_depend>
  <exec_depend>rqt_gui</exec_depend>
  <exec_depend>rqt_gui_py</exec_depend>
  <exec_depend>rqt_plot</exec_depend>
  <exec_depend>python_qt_binding</exec_depend>
  <exec_depend>python3-pyqtgraph</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-pandas</exec_depend>
  <exec_depend>python3-dateutil</exec_depend>
  <exec_depend>python3-tqdm</exec_depend>
  <exec_depend>python3-openpyxl</exec_depend>
  <exec_depend>python3-h5py</exec_depend>
  <!-- From pip: ortools, rosbags, threadpoolctl, lvm_read and, optionally, mujoco. -->
  <!-- Optional: controller_manager_msgs, which comes with ros2_control. -->
  <!-- Optional: control_msgs, for the trajectory action, its state and its speed scaling. -->
  <!-- Optional: pinocchio, for robot.urdf. -->

  <test_depend>rosgraph_msgs</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-xdist</test_depend>
  <test_depend>python3-hypothesis</test_depend>

  <export>
    <build_type>ament_python</build_type>
    <rqt_gui plugin="${prefix}/plugin.xml"/>
  </export>
</package>

<library path=".">
  <class name="LiveView" type="l1_adaptive_ros.nodes.rqt_plugin.LiveViewPlugin"
         base_class_type="rqt_gui_py::Plugin">
    <description>Watch and operate the loops of l1_adaptive_ros.</description>
    <qtgui>
      <group>
        <label>Robot Tools</label>
        <icon type="theme">folder</icon>
        <statustip>Plugins related to robot tools.</statustip>
      </group>
      <label>L1 Adaptive Control</label>
      <icon type="theme">utilities-system-monitor</icon>
      <statustip>Output, bound, command and estimate of a running loop.</statustip>
    </qtgui>
  </class>
</library>

<?xml version="1.0" encoding="UTF-8"?>
<!--
  A Fast DDS profile that keeps data out of shared memory, whose health check can stall a publisher.
  A process with it gives its peers only a UDP address to write to, so every process on the host needs it.
  Choosing the transports would not do: ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST adds shared memory back.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="udp_only" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList>
        <locator><udpv4/></locator>
      </defaultUnicastLocatorList>
    </rtps>
  </participant>
</profiles>

<?xml version="1.0" encoding="UTF-8"?>
<service id="remoting-service" class="flex.messaging.services.RemotingService">
  <adapters>
    <adapter-definition id="java-object" class="flex.messaging.services.remoting.adapters.JavaAdapter" default="true"/>
  </adapters>
  <default-channels>
    <channel ref="my-amf"/>
  </default-channels>

  <destination id="catalog">
    <properties>
      <source>com.example.shop.CatalogService</source>
      <scope>application</scope>
      <include-methods>
        <method name="search"/>
        <method name="setPrice" security-constraint="staff"/>
      </include-methods>
    </properties>
  </destination>

  <destination id="orders">
    <properties>
      <source>com.example.shop.OrderService</source>
    </properties>
    <security>
      <security-constraint ref="staff"/>
    </security>
  </destination>
</service>

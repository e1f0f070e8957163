<services-config>
  <services>
    <service id="remoting-service" class="flex.messaging.services.RemotingService">
      <destination id="customers">
        <properties>
          <source>com.acme.CustomerDAO</source>
          <scope>application</scope>
        </properties>
      </destination>
      <destination id="cart">
        <properties>
          <source>com.acme.CartBean</source>
          <scope>session</scope>
        </properties>
      </destination>
    </service>
    <service id="proxy-service" class="flex.messaging.services.HTTPProxyService">
      <destination id="catalog">
        <properties>
          <url>/{context.root}/catalog.jsp</url>
        </properties>
      </destination>
    </service>
    <service id="message-service" class="flex.messaging.services.MessageService">
      <adapters>
        <adapter-definition id="jms" class="flex.messaging.services.messaging.adapters.JMSAdapter"/>
      </adapters>
      <destination id="quotes" adapter="jms">
        <properties>
          <jms>
            <destination-type>Topic</destination-type>
            <destination-jndi-name>java:comp/env/jms/quotes</destination-jndi-name>
            <message-type>javax.jms.TextMessage</message-type>
          </jms>
        </properties>
      </destination>
    </service>
  </services>
  <channels>
    <channel-definition id="my-amf" class="mx.messaging.channels.AMFChannel">
      <endpoint url="/messagebroker/amf" class="flex.messaging.endpoints.AMFEndpoint"/>
    </channel-definition>
  </channels>
</services-config>

<beans xmlns="http://www.springframework.org/schema/beans"
       xmlns:context="http://www.springframework.org/schema/context"
       xmlns:flex="http://www.springframework.org/schema/flex"
       xmlns:security="http://www.springframework.org/schema/security">
  <flex:message-broker>
    <flex:secured/>
  </flex:message-broker>
  <security:global-method-security secured-annotations="enabled"/>
  <context:component-scan base-package="com.example.shop"/>
</beans>

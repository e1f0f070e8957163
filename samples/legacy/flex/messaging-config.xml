<?xml version="1.0" encoding="UTF-8"?>
<service id="message-service" class="flex.messaging.services.MessageService">
  <adapters>
    <adapter-definition id="actionscript" default="true"
                        class="flex.messaging.services.messaging.adapters.ActionScriptAdapter"/>
  </adapters>
  <default-channels>
    <channel ref="my-polling-amf"/>
  </default-channels>

  <destination id="chat"/>
  <destination id="orderUpdates"/>
</service>

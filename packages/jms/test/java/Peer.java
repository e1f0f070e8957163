import com.fasterxml.jackson.core.json.JsonWriteFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.Serializable;
import java.nio.charset.StandardCharsets;
import java.util.*;
import javax.jms.*;
import org.apache.activemq.ActiveMQConnectionFactory;
import org.apache.activemq.command.ActiveMQDestination;

/** An ordinary JMS client. It answers each line of JSON on its input with one on its output. */
public class Peer {
  /** A class that the broker does not have. */
  static class Order implements Serializable {}

  static final ObjectMapper JSON = JsonMapper.builder().enable(JsonWriteFeature.ESCAPE_NON_ASCII).build();
  static final Map<String, MessageConsumer> consumers = new HashMap<>();
  static Session session;

  public static void main(String[] args) throws Exception {
    // ActiveMQ's threads would keep a failed peer alive, and its test waiting.
    Thread.currentThread().setUncaughtExceptionHandler((thread, error) -> {
      error.printStackTrace();
      System.exit(1);
    });
    // Tight encoding reads a message twice, and garbles it if the broker changes it for another consumer in between.
    String url = args[0] + "?wireFormat.tightEncodingEnabled=false&wireFormat.cacheEnabled=false";
    Connection connection = new ActiveMQConnectionFactory(url)
        .createConnection(System.getProperty("username"), System.getProperty("password"));
    connection.start();
    session = connection.createSession(false, Session.AUTO_ACKNOWLEDGE);
    System.out.println("ready");
    var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = input.readLine()) != null; ) {
      System.out.println(JSON.writeValueAsString(run(JSON.readValue(line, Map.class))));
    }
    connection.close();
    System.exit(0);
  }

  static Object run(Map<String, Object> command) throws Exception {
    String name = (String) command.get("destination");
    Destination destination = ActiveMQDestination.createDestination(name, ActiveMQDestination.QUEUE_TYPE);
    switch ((String) command.get("action")) {
      case "listen":
        consumers.put(name, session.createConsumer(destination));
        return null;
      case "receive":
        Message message = consumers.get(name).receive(10_000);
        return message == null ? null : describe(message);
      case "burst":
        MessageProducer hurried = session.createProducer(destination);
        hurried.setDeliveryMode(DeliveryMode.NON_PERSISTENT);
        for (int n = 0; n < (int) command.get("count"); n++) hurried.send(session.createTextMessage("" + n));
        hurried.close();
        return null;
      case "count":
        QueueBrowser browser = session.createBrowser((javax.jms.Queue) destination);
        int count = Collections.list(browser.getEnumeration()).size();
        browser.close();
        return count;
      default:
        MessageProducer producer = session.createProducer(destination);
        for (var item : (List<Map<String, Object>>) command.get("messages")) {
          int timeToLive = (int) item.getOrDefault("timeToLive", 0);
          producer.send(create(item), DeliveryMode.PERSISTENT, (int) item.getOrDefault("priority", 4), timeToLive);
        }
        producer.close();
        return null;
    }
  }

  static Message create(Map<String, Object> item) throws Exception {
    Message message;
    if (item.containsKey("text")) {
      message = session.createTextMessage((String) item.get("text"));
    } else if (item.containsKey("bytes")) {
      BytesMessage bytes = session.createBytesMessage();
      bytes.writeBytes(Base64.getDecoder().decode((String) item.get("bytes")));
      message = bytes;
    } else if (item.containsKey("map")) {
      MapMessage map = session.createMapMessage();
      for (var entry : ((Map<String, Object>) item.get("map")).entrySet()) map.setObject(entry.getKey(), entry.getValue());
      message = map;
    } else {
      Object object = item.get("object");
      message = session.createObjectMessage("Order".equals(object) ? new Order() : (Serializable) object);
    }
    message.setJMSCorrelationID((String) item.get("correlationId"));
    for (var entry : ((Map<String, Object>) item.getOrDefault("properties", Map.of())).entrySet()) {
      message.setObjectProperty(entry.getKey(), entry.getValue());
    }
    return message;
  }

  static Map<String, Object> describe(Message message) throws Exception {
    Map<String, Object> result = new HashMap<>();
    if (message instanceof TextMessage text) result.put("text", text.getText());
    if (message instanceof BytesMessage bytes) {
      byte[] content = new byte[(int) bytes.getBodyLength()];
      bytes.readBytes(content);
      result.put("bytes", content);
    }
    if (message instanceof MapMessage map) {
      Map<String, Object> values = new HashMap<>();
      Map<String, String> types = new HashMap<>();
      for (String key : Collections.list((Enumeration<String>) map.getMapNames())) {
        Object value = map.getObject(key);
        values.put(key, value);
        if (value != null) types.put(key, value.getClass().getSimpleName());
      }
      result.put("map", values);
      result.put("types", types);
    }
    Map<String, Object> properties = new HashMap<>();
    for (String key : Collections.list((Enumeration<String>) message.getPropertyNames())) {
      properties.put(key, message.getObjectProperty(key));
    }
    result.put("properties", properties);
    result.put("correlationId", message.getJMSCorrelationID());
    result.put("priority", message.getJMSPriority());
    result.put("persistent", message.getJMSDeliveryMode() == DeliveryMode.PERSISTENT);
    result.put("expiration", message.getJMSExpiration());
    result.put("replyTo", Objects.toString(message.getJMSReplyTo(), null));
    return result;
  }
}

import java.io.FileInputStream;
import java.security.KeyStore;
import java.util.List;
import javax.net.ssl.KeyManagerFactory;
import org.apache.activemq.broker.BrokerPlugin;
import org.apache.activemq.broker.BrokerService;
import org.apache.activemq.broker.SslContext;
import org.apache.activemq.broker.region.policy.*;
import org.apache.activemq.security.AuthenticationUser;
import org.apache.activemq.security.SimpleAuthenticationPlugin;

/** ActiveMQ on the transports that the arguments name. It stops when its input ends. */
public class Broker {
  public static void main(String[] transports) throws Exception {
    BrokerService broker = new BrokerService();
    broker.setUseJmx(false);
    broker.setDataDirectory(System.getProperty("data"));
    broker.setPersistent(Boolean.getBoolean("persistent"));

    // The first is the policy of the activemq.xml that ActiveMQ ships.
    var pending = new ConstantPendingMessageLimitStrategy();
    pending.setLimit(1000);
    var topics = new PolicyEntry();
    topics.setTopic(">");
    topics.setPendingMessageLimitStrategy(pending);
    var small = new PolicyEntry();
    small.setQueue("small.>");
    small.setMemoryLimit(100_000);
    var policies = new PolicyMap();
    policies.setPolicyEntries(List.of(topics, small));
    broker.setDestinationPolicy(policies);

    String username = System.getProperty("username");
    if (username != null) {
      var user = new AuthenticationUser(username, System.getProperty("password"), "users");
      broker.setPlugins(new BrokerPlugin[] {new SimpleAuthenticationPlugin(List.of(user))});
    }

    String keyStore = System.getProperty("keyStore");
    if (keyStore != null) {
      char[] password = "changeit".toCharArray();
      KeyStore keys = KeyStore.getInstance("PKCS12");
      keys.load(new FileInputStream(keyStore), password);
      KeyManagerFactory managers = KeyManagerFactory.getInstance("SunX509");
      managers.init(keys, password);
      broker.setSslContext(new SslContext(managers.getKeyManagers(), null, null));
    }

    for (String transport : transports) broker.addConnector(transport);
    broker.start();
    System.out.println("ready");
    while (System.in.read() >= 0) {}
    System.exit(0);
  }
}

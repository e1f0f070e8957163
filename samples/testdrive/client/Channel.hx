import flash.events.NetStatusEvent;
import flash.net.NetConnection;
import flash.net.Responder;
import haxe.Timer;
import haxe.crypto.Base64;
import haxe.io.Bytes;

typedef Fault = {faultCode:String, faultString:String};
private typedef Consumer = {destination:String, subtopic:String, onMessage:Dynamic->Void, ?id:String};

/**
  The little of Flex's ChannelSet, RemoteObject, Producer and Consumer that this movie needs.
  Its messages are anonymous objects, which is also how Ruffle sends those of a Flex application.
**/
class Channel {
  static inline var SUBSCRIBE = 0;
  static inline var POLL = 2;
  static inline var PING = 5;
  static inline var LOGIN = 8;
  static inline var LOGOUT = 9;
  static inline var RETRY_MILLIS = 2000;

  final url:String;
  final consumers:Array<Consumer> = [];
  var clientId:String;

  /** Counts the handshakes, so that a poll left over from an earlier one is not renewed. **/
  var epoch = 0;

  public function new(url:String) {
    this.url = url;
  }

  public dynamic function onConnected():Void {}

  public dynamic function onDisconnected():Void {}

  /** Takes effect at the next `connect`. **/
  public function subscribe(destination:String, subtopic:Null<String>, onMessage:Dynamic->Void):Void {
    consumers.push({destination: destination, subtopic: subtopic, onMessage: onMessage});
  }

  /** Shakes hands as a new client, subscribes and polls. It starts over whenever one of those fails. **/
  public function connect():Void {
    final mine = ++epoch;
    function retry(_:Fault) {
      if (mine != epoch) return;
      epoch++;
      onDisconnected();
      Timer.delay(connect, RETRY_MILLIS);
    }
    function poll() {
      send({operation: POLL}, reply -> if (mine == epoch) {
        poll();
        deliver(reply.body);
      }, retry);
    }
    clientId = 'nil';
    send({operation: PING}, reply -> {
      clientId = reply.headers.DSId;
      subscribeAll(() -> if (mine == epoch) {
        poll();
        onConnected();
      }, retry);
    }, retry);
  }

  public function call(destination:String, method:String, args:Array<Dynamic>, onResult:Dynamic->Void, onFault:Fault->Void):Void {
    send({destination: destination, operation: method, body: args}, reply -> onResult(reply.body), onFault);
  }

  public function publish(destination:String, body:Dynamic, onFault:Fault->Void):Void {
    send({destination: destination, body: body}, _ -> {}, onFault);
  }

  public function login(name:String, password:String, onResult:Dynamic->Void, onFault:Fault->Void):Void {
    final body = Base64.encode(Bytes.ofString('$name:$password'));
    final headers = {DSCredentialsCharset: 'UTF-8'};
    send({destination: 'auth', operation: LOGIN, body: body, headers: headers}, reply -> onResult(reply.body), onFault);
  }

  /** A logout ends the subscriptions too, so the channel connects again. **/
  public function logout():Void {
    epoch++;
    send({destination: 'auth', operation: LOGOUT}, _ -> connect(), _ -> connect());
  }

  function subscribeAll(onDone:Void->Void, onFault:Fault->Void):Void {
    var waiting = consumers.length;
    for (consumer in consumers) {
      final headers:Dynamic = consumer.subtopic == null ? {} : {DSSubtopic: consumer.subtopic};
      send({destination: consumer.destination, operation: SUBSCRIBE, headers: headers}, reply -> {
        consumer.id = reply.clientId;
        if (--waiting == 0) onDone();
      }, onFault);
    }
  }

  function deliver(messages:Null<Array<Dynamic>>):Void {
    if (messages == null) return;
    for (message in messages)
      for (consumer in consumers)
        if (consumer.id == message.clientId) consumer.onMessage(message.body);
  }

  /** Each message has a connection of its own, so that none waits behind a poll that the server is holding. **/
  function send(message:Dynamic, onReply:Dynamic->Void, onFault:Fault->Void):Void {
    message.messageId = [for (_ in 0...8) StringTools.hex(Std.random(0x10000), 4)].join('');
    if (message.headers == null) message.headers = {};
    message.headers.DSId = clientId;

    final connection = new NetConnection();
    connection.addEventListener(NetStatusEvent.NET_STATUS, (event:NetStatusEvent) -> {
      if (event.info.level == 'error') onFault({faultCode: event.info.code, faultString: 'The server did not answer.'});
    });
    connection.connect(url);
    connection.call('null', new Responder(onReply, onFault), message);
  }
}

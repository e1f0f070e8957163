import flash.display.Sprite;
import flash.text.TextField;
import flash.text.TextFormat;

/** It shares its destination, and the member `chatMessage`, with Adobe's chat movie. **/
class ChatPanel {
  static inline var KEPT_LINES = 50;

  final channel:Channel;
  final bar:StatusBar;
  final log:TextField;
  final draft:TextField;
  final lines:Array<{user:String, text:String}> = [];

  public function new(parent:Sprite, channel:Channel, bar:StatusBar) {
    this.channel = channel;
    this.bar = bar;
    final card = Ui.card(parent, 652, 292, 412, 232, 'Chat', 'Producer and Consumer: chat');
    log = Ui.label(card, 'Open this page in a second tab, and say hello.', 14, 44, 384, 14, Ui.MUTED);
    log.height = 132;
    log.multiline = log.wordWrap = log.mouseEnabled = true;
    draft = Ui.input(card, 16, 184, 300, 'Message', send);
    draft.maxChars = 500;
    Ui.button(card, 'Send', 324, 184, 72, send, true);
    channel.subscribe('chat', null, receive);
  }

  function send():Void {
    if (StringTools.trim(draft.text) == '') return;
    channel.publish('chat', {user: bar.user, chatMessage: draft.text}, bar.showFault);
    Ui.setText(draft, '');
  }

  /** Any client may publish anything here, so the body is checked, and shown as text and never as HTML. **/
  function receive(body:Dynamic):Void {
    final text = Reflect.field(body, 'chatMessage'), user = Reflect.field(body, 'user');
    if (!Std.isOfType(text, String)) return;
    if (lines.push({user: user == null ? 'guest' : Std.string(user), text: text}) > KEPT_LINES) lines.shift();
    Ui.setText(log, '');
    for (line in lines) {
      append((log.length == 0 ? '' : '\n') + line.user + ': ', Ui.ACCENT);
      append(line.text, Ui.INK);
    }
    log.scrollV = log.maxScrollV;
  }

  function append(text:String, color:Int):Void {
    if (text == '') return;
    final start = log.length;
    log.appendText(text);
    log.setTextFormat(new TextFormat(null, null, color), start, log.length);
  }
}

import Channel.Fault;
import flash.display.Sprite;
import flash.text.TextField;

/** The outcome of the last action, and the login form. **/
class StatusBar {
  public var user(default, null):Null<String>;

  final channel:Channel;
  final light:Sprite;
  final status:TextField;
  final signedOut:Sprite;
  final signedIn:Sprite;
  final name:TextField;
  final password:TextField;
  final greeting:TextField;

  public function new(parent:Sprite, channel:Channel) {
    this.channel = channel;
    light = Ui.place(parent, new Sprite(), 26, 30);
    status = Ui.label(parent, 'Connecting...', 38, 18, 660);
    status.mouseEnabled = true;

    signedOut = Ui.place(parent, new Sprite(), 720, 14);
    name = Ui.input(signedOut, 0, 0, 120, 'User', signIn);
    password = Ui.input(signedOut, 128, 0, 120, 'Password', signIn);
    password.displayAsPassword = true;
    Ui.button(signedOut, 'Sign in', 256, 0, 88, signIn);

    signedIn = Ui.place(parent, new Sprite(), 720, 14);
    greeting = Ui.label(signedIn, '', 0, 4, 244, 14, Ui.MUTED, RIGHT);
    Ui.button(signedIn, 'Sign out', 256, 0, 88, channel.logout);
    showUser(null);
  }

  public function say(text:String):Void {
    show(text, Ui.INK, Ui.GREEN);
  }

  public function warn(text:String):Void {
    show(text, Ui.RED, Ui.RED);
  }

  public function showFault(fault:Fault):Void {
    warn('${fault.faultCode}: ${fault.faultString}');
  }

  public function showUser(user:Null<String>):Void {
    this.user = user;
    signedIn.visible = user != null;
    signedOut.visible = user == null;
    greeting.text = 'Signed in as $user';
  }

  function signIn():Void {
    channel.login(name.text, password.text, principal -> {
      Ui.setText(password, '');
      light.stage.focus = null;
      showUser(principal.name);
      say('Welcome, ${principal.name}.');
    }, showFault);
  }

  function show(text:String, textColor:Int, lightColor:Int):Void {
    Ui.setText(status, text);
    status.textColor = textColor;
    light.graphics.clear();
    light.graphics.beginFill(lightColor);
    light.graphics.drawCircle(0, 0, 4);
  }
}

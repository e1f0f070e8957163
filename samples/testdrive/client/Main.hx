import flash.Lib;

class Main {
  static final SYMBOLS = ['ADBE', 'C', 'GE', 'IBM', 'JBLU'];

  static function main():Void {
    final root = Lib.current;
    root.stage.scaleMode = SHOW_ALL;
    root.stage.stageFocusRect = false;

    final channel = new Channel(~/client\/[^\/]*$/.replace(root.loaderInfo.url, 'messagebroker/amflongpolling'));
    final bar = new StatusBar(root, channel);
    final products = new ProductPanel(root, channel, bar);
    new QuotePanel(root, channel, SYMBOLS);
    new ChatPanel(root, channel, bar);

    channel.onConnected = () -> {
      bar.showUser(null);
      bar.say('Connected. Pick a product and change it.');
      products.refresh();
    };
    channel.onDisconnected = () -> bar.warn('The connection is lost. Trying again...');
    channel.connect();
  }
}

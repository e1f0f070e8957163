import flash.display.Shape;
import flash.display.Sprite;

private typedef Stock = {name:String, last:Float, change:Float};

/** One row for each symbol, each with a subscription to its own subtopic. **/
class QuotePanel {
  static inline var HISTORY = 24;
  static inline var CHART_WIDTH = 92;
  static inline var CHART_HEIGHT = 18;

  public function new(parent:Sprite, channel:Channel, symbols:Array<String>) {
    final card = Ui.card(parent, 652, 60, 412, 216, 'Market data', 'Consumer: market-data-feed');
    for (index => symbol in symbols) {
      final row = Ui.place(card, new Sprite(), 14, 48 + index * 32);
      channel.subscribe('market-data-feed', symbol, quoteView(row, symbol));
    }
  }

  function quoteView(row:Sprite, symbol:String):Stock->Void {
    Ui.label(row, symbol, 0, 0, 50);
    final name = Ui.label(row, '', 50, 2, 108, 12, Ui.MUTED);
    final chart = Ui.place(row, new Shape(), 164, 3);
    final last = Ui.label(row, '', 262, 0, 64, 14, Ui.INK, RIGHT);
    final change = Ui.label(row, '', 326, 0, 58, 14, Ui.INK, RIGHT);
    final prices:Array<Float> = [];

    return (stock:Stock) -> {
      final color = stock.change < 0 ? Ui.RED : Ui.GREEN;
      name.text = stock.name;
      last.text = Ui.money(stock.last);
      change.text = (stock.change < 0 ? '' : '+') + Ui.money(stock.change);
      change.textColor = color;
      if (prices.push(stock.last) > HISTORY) prices.shift();
      draw(chart, prices, color);
    };
  }

  function draw(chart:Shape, prices:Array<Float>, color:Int):Void {
    final low = Lambda.fold(prices, Math.min, prices[0]);
    final span = Math.max(Lambda.fold(prices, Math.max, prices[0]) - low, 0.01);
    chart.graphics.clear();
    chart.graphics.lineStyle(1.5, color);
    for (index => price in prices) {
      final x = index * CHART_WIDTH / (HISTORY - 1);
      final y = CHART_HEIGHT * (1 - (price - low) / span);
      if (index == 0) chart.graphics.moveTo(x, y);
      else chart.graphics.lineTo(x, y);
    }
  }
}

import flash.display.Sprite;
import flash.events.Event;
import flash.text.TextField;

private typedef Product = {productId:Int, name:String, category:String, price:Float, qtyInStock:Int};

/** Lists and edits the products, and lists them again whenever the server says that one has changed. **/
class ProductPanel {
  static inline var PAGE_SIZE = 7;
  static inline var ROW_HEIGHT = 32;

  final channel:Channel;
  final bar:StatusBar;
  final rows:Sprite;
  final range:TextField;
  final search:TextField;
  final name:TextField;
  final category:TextField;
  final price:TextField;
  final stock:TextField;
  var products:Array<Product> = [];
  var selected:Null<Product>;
  var page = 0;
  var latestRequest = 0;

  public function new(parent:Sprite, channel:Channel, bar:StatusBar) {
    this.channel = channel;
    this.bar = bar;
    final card = Ui.card(parent, 16, 60, 620, 464, 'Products', 'RemoteObject: product, orders');
    search = Ui.input(card, 16, 48, 260, 'Search by name', refresh);
    search.maxChars = 100;
    search.addEventListener(Event.CHANGE, _ -> refresh());
    range = Ui.label(card, '', 320, 54, 202, 12, Ui.MUTED, RIGHT);
    Ui.button(card, '<', 534, 48, 32, () -> showPage(page - 1));
    Ui.button(card, '>', 572, 48, 32, () -> showPage(page + 1));
    addCells(Ui.place(card, new Sprite(), 16, 88), ['NAME', 'CATEGORY', 'PRICE', 'IN STOCK'], 11, Ui.MUTED);
    rows = Ui.place(card, new Sprite(), 16, 116);

    Ui.box(card, 16, 354, 588, 1, Ui.LINE, Ui.LINE, 1);
    name = Ui.input(card, 16, 372, 228, 'Name', save);
    category = Ui.input(card, 252, 372, 152, 'Category', save);
    price = Ui.input(card, 412, 372, 92, 'Price', save);
    stock = Ui.input(card, 512, 372, 92, 'In stock', save);
    Ui.button(card, 'Save', 16, 416, 72, save, true);
    Ui.button(card, 'New', 94, 416, 72, () -> select(null));
    Ui.button(card, 'Delete', 172, 416, 72, () -> withSelected(remove));
    Ui.label(card, 'These need a login:', 252, 422, 152, 12, Ui.MUTED, RIGHT);
    Ui.button(card, 'Order one', 412, 416, 92, () -> withSelected(order));
    Ui.button(card, 'Restock', 512, 416, 92, () -> withSelected(restock));

    channel.subscribe('product-updates', null, _ -> refresh());
  }

  public function refresh():Void {
    final request = ++latestRequest;
    channel.call('product', 'getProductsByName', [search.text], collection -> if (request == latestRequest) {
      products = collection.source;
      for (product in products) if (isSelected(product)) follow(product);
      showPage(page);
    }, bar.showFault);
  }

  function showPage(wanted:Int):Void {
    page = Std.int(Math.max(0, Math.min(wanted, Math.ceil(products.length / PAGE_SIZE) - 1)));
    final first = page * PAGE_SIZE;
    final shown = products.slice(first, first + PAGE_SIZE);
    range.text = shown.length == 0 ? 'No products' : '${first + 1} to ${first + shown.length} of ${products.length}';
    rows.removeChildren();
    for (index => product in shown) {
      final fill = isSelected(product) ? Ui.TINT : Ui.WHITE;
      final row = Ui.box(rows, 0, index * ROW_HEIGHT, 588, ROW_HEIGHT, fill, fill);
      final cells = [product.name, product.category, Ui.money(product.price), '${product.qtyInStock}'];
      addCells(row, cells, 14, isSelected(product) ? Ui.ACCENT : Ui.INK);
      Ui.clickable(row, () -> select(product));
    }
  }

  function addCells(row:Sprite, texts:Array<String>, size:Int, color:Int):Void {
    Ui.label(row, texts[0], 7, 4, 224, size, color);
    Ui.label(row, texts[1], 243, 4, 150, size, color);
    Ui.label(row, texts[2], 396, 4, 85, size, color, RIGHT);
    Ui.label(row, texts[3], 496, 4, 85, size, color, RIGHT);
  }

  function isSelected(product:Product):Bool {
    return selected != null && selected.productId == product.productId;
  }

  function select(product:Null<Product>):Void {
    selected = product;
    final texts = formTexts(product);
    for (index => field in [name, category, price, stock]) Ui.setText(field, texts[index]);
    showPage(page);
  }

  /** Takes in a change to the selected product, except in the fields that the user has typed in. **/
  function follow(product:Product):Void {
    final before = formTexts(selected), after = formTexts(product);
    for (index => field in [name, category, price, stock])
      if (field.text == before[index] && field.text != after[index]) Ui.setText(field, after[index]);
    selected = product;
  }

  function formTexts(product:Null<Product>):Array<String> {
    return product == null ? ['', '', '', ''] : [product.name, product.category, priceText(product.price), '${product.qtyInStock}'];
  }

  /** Two decimals, unless saving those would change the price. **/
  function priceText(price:Float):String {
    return Std.parseFloat(Ui.money(price)) == price ? Ui.money(price) : '$price';
  }

  /** The numbers go as they were typed. The server converts them, or says what is wrong. **/
  function save():Void {
    final product:Dynamic = selected == null ? {productId: 0} : Reflect.copy(selected);
    product.name = name.text;
    product.category = category.text;
    product.price = price.text;
    product.qtyInStock = stock.text;
    channel.call('product', selected == null ? 'create' : 'update', [product], saved -> {
      select(saved);
      bar.say('Saved ${saved.name}.');
    }, bar.showFault);
  }

  function remove(product:Product):Void {
    channel.call('product', 'remove', [product], _ -> {
      select(null);
      bar.say('Deleted ${product.name}.');
    }, bar.showFault);
  }

  function order(product:Product):Void {
    final lines = [{productId: product.productId, quantity: 1}];
    channel.call('orders', 'place', [lines], total -> bar.say('Ordered one ${product.name} for ${Ui.money(total)}.'), bar.showFault);
  }

  function restock(product:Product):Void {
    final line = {productId: product.productId, quantity: 10};
    channel.call('orders', 'restock', [line], _ -> bar.say('Added ten of ${product.name}.'), bar.showFault);
  }

  function withSelected(action:Product->Void):Void {
    if (selected == null) bar.warn('Pick a product first.');
    else action(selected);
  }
}

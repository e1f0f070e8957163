import flash.display.DisplayObject;
import flash.display.DisplayObjectContainer;
import flash.display.Sprite;
import flash.events.Event;
import flash.events.KeyboardEvent;
import flash.events.MouseEvent;
import flash.text.TextField;
import flash.text.TextFormat;
import flash.text.TextFormatAlign;
import flash.ui.Keyboard;

/** The colours and the few widgets. Each function adds what it makes to `parent`. **/
class Ui {
  public static inline var INK = 0x1B2236;
  public static inline var MUTED = 0x667089;
  public static inline var LINE = 0xDDE1EC;
  public static inline var WHITE = 0xFFFFFF;
  public static inline var ACCENT = 0x4652D9;
  public static inline var TINT = 0xECEEFD;
  public static inline var GREEN = 0x0E8556;
  public static inline var RED = 0xCC3344;

  public static function box(parent:DisplayObjectContainer, x:Float, y:Float, width:Float, height:Float, fill:Int, border:Int, radius = 6):Sprite {
    final box = place(parent, new Sprite(), x, y);
    // Two fills give a sharper edge than a stroke.
    box.graphics.beginFill(border);
    box.graphics.drawRoundRect(0, 0, width, height, radius * 2);
    box.graphics.beginFill(fill);
    box.graphics.drawRoundRect(1, 1, width - 2, height - 2, radius * 2 - 2);
    return box;
  }

  /** A panel with a title, and beside that the Flex feature at work in it. **/
  public static function card(parent:DisplayObjectContainer, x:Float, y:Float, width:Float, height:Float, title:String, feature:String):Sprite {
    final card = box(parent, x, y, width, height, WHITE, LINE, 10);
    label(card, title, 14, 11, 200, 17);
    label(card, feature, width - 314, 16, 300, 12, MUTED, RIGHT);
    return card;
  }

  public static function label(parent:DisplayObjectContainer, text:String, x:Float, y:Float, width:Float, size = 14, color = INK, ?align:TextFormatAlign):TextField {
    final field = place(parent, new TextField(), x, y);
    final format = new TextFormat('_sans', size, color);
    if (align != null) format.align = align;
    field.defaultTextFormat = format;
    field.width = width;
    field.height = size + 12;
    field.mouseEnabled = false;
    field.text = text;
    return field;
  }

  public static function input(parent:DisplayObjectContainer, x:Float, y:Float, width:Float, hint:String, onEnter:Void->Void):TextField {
    final frame = box(parent, x, y, width, 32, WHITE, LINE);
    final placeholder = label(frame, hint, 7, 4, width - 14, 14, 0x98A0B5);
    final field = label(frame, '', 7, 4, width - 14);
    field.type = INPUT;
    field.mouseEnabled = true;
    field.addEventListener(Event.ENTER_FRAME, _ -> placeholder.visible = field.length == 0);
    field.addEventListener(KeyboardEvent.KEY_DOWN, (event:KeyboardEvent) -> if (event.keyCode == Keyboard.ENTER) onEnter());
    return field;
  }

  public static function button(parent:DisplayObjectContainer, text:String, x:Float, y:Float, width:Float, onClick:Void->Void, primary = false):Sprite {
    final button = box(parent, x, y, width, 32, primary ? ACCENT : WHITE, primary ? ACCENT : LINE);
    label(button, text, 0, 4, width, 14, primary ? WHITE : INK, CENTER);
    clickable(button, onClick);
    return button;
  }

  public static function clickable(sprite:Sprite, onClick:Void->Void):Void {
    sprite.buttonMode = true;
    sprite.addEventListener(MouseEvent.CLICK, _ -> onClick());
    sprite.addEventListener(MouseEvent.ROLL_OVER, _ -> sprite.alpha = 0.8);
    sprite.addEventListener(MouseEvent.ROLL_OUT, _ -> sprite.alpha = 1);
  }

  public static function place<T:DisplayObject>(parent:DisplayObjectContainer, child:T, x:Float, y:Float):T {
    child.x = x;
    child.y = y;
    parent.addChild(child);
    return child;
  }

  public static function money(amount:Float):String {
    return (amount : Dynamic).toFixed(2);
  }

  /** For fields that can be selected. Ruffle keeps a selection beyond the end of a shorter text, and copying it crashes. */
  public static function setText(field:TextField, text:String):Void {
    field.text = text;
    field.setSelection(0, 0);
  }
}

// Just enough of an XML parser for AMFX. An element is {name, attributes, children, text, hasCdata}.

const TOKEN =
  /<\?[^]*?\?>|<!--[^]*?-->|<!\[CDATA\[([^]*?)\]\]>|<\/([\w:.-]+)\s*>|<([\w:.-]+)((?:\s+[\w:.-]+\s*=\s*(?:"[^"<]*"|'[^'<]*'))*)\s*(\/?)>|([^<]+)/y;
const ATTRIBUTE = /([\w:.-]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/g;
const ENTITIES = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

const expand = (text) =>
  text.replace(/&(?:#x([0-9a-fA-F]+)|#(\d+)|(lt|gt|amp|quot|apos));/g, (_, hex, decimal, name) =>
    name ? ENTITIES[name] : String.fromCodePoint(hex ? parseInt(hex, 16) : Number(decimal)),
  );

export function parseXml(source) {
  const element = (name) => ({ name, attributes: {}, children: [], text: '', hasCdata: false });
  const open = [element('')];
  for (let at = 0; at < source.length; at = TOKEN.lastIndex) {
    TOKEN.lastIndex = at;
    const match = TOKEN.exec(source);
    if (!match) throw new Error(`ill-formed XML at "${source.slice(at, at + 40)}"`);
    const [, cdata, closing, opening, attributes, selfClosing, text] = match;
    const current = open.at(-1);
    if (cdata !== undefined) Object.assign(current, { text: current.text + cdata, hasCdata: true });
    else if (text) current.text += expand(text);
    else if (closing && open.pop().name !== closing) throw new Error(`</${closing}> closes <${current.name}>`);
    else if (opening) {
      const child = element(opening);
      for (const [, name, double, single] of attributes.matchAll(ATTRIBUTE))
        child.attributes[name] = expand(double ?? single);
      current.children.push(child);
      if (!selfClosing) open.push(child);
    }
  }
  if (open.length !== 1 || open[0].children.length !== 1) throw new Error('not one complete XML document');
  return open[0].children[0];
}

import { XmlDocument, decodeAmf0, decodePacket, encodeAmf0, encodePacket } from 'flexwire/codec';

const xml = new XmlDocument('<a/>');
const text = (string: string) => [0, string.length, ...Buffer.from(string)];
const packet = (target: string, content: Iterable<number>) =>
  Buffer.from([0, 0, 0, 0, 0, 1, ...text(target), ...text('/1'), 0, 0, 0, 0, ...content]);
const read = (target: string, content: Iterable<number>): any => decodePacket(packet(target, content)).bodies[0].value;

describe('XML in AMF0', () => {
  const XML = [0x0f, 0, 0, 0, 4, ...Buffer.from('<a/>')];
  // A list, XML, two objects, and a reference to entry 2.
  const LIST = [0x0a, 0, 0, 0, 4, ...XML, 3, 0, 0, 9, 3, 0, 0, 9, 7, 0, 2];

  it('is an entry of the table in a call, as Flash Player writes it', () => {
    const [payload] = read('a.b', [0x0a, 0, 0, 0, 1, 3, ...text('x'), ...XML, ...text('y'), 7, 0, 2, 0, 0, 9]);
    expect([payload.x.text, payload.y === payload.x]).toEqual(['<a/>', true]);
    const list = read('a.b', LIST);
    expect(list[3]).toBe(list[1]);
  });

  it("is none in a server's reply", () => {
    const list = read('/1/onResult', LIST);
    expect(list[3]).toBe(list[2]);
  });

  it('is written so that both counts give the same values', () => {
    const [before, after] = [{ n: 1 }, { n: 2 }];
    const value = [before, xml, after, { n: 3 }, after, before, xml];
    const target = '/1/onResult';
    const content = encodePacket({ version: 0, bodies: [{ target, value }] }).subarray(14 + target.length);
    for (const list of [read(target, content), read('a.b', content)]) {
      expect(list).toEqual(value);
      expect(list[5]).toBe(list[0]);
    }
  });

  it('cannot be followed by a cycle, unless that can be written in AMF3', () => {
    const cycle: any = {};
    cycle.self = cycle;
    expect(() => encodePacket({ version: 0, bodies: [{ value: [xml, cycle] }] })).toThrow('Send the XML last');
    const { self } = (decodeAmf0(encodeAmf0([xml, cycle])) as any)[1];
    expect(self.self).toBe(self);
  });
});

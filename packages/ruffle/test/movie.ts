// Assembles an ActionScript 1 movie, so that the tests need neither a compiler nor a binary in the repository.
const u16 = (n: number) => Buffer.from([n & 0xff, n >> 8]);
const u32 = (n: number) => Buffer.concat([u16(n), u16(0)]);
const bytes = (...values: number[]) => Buffer.from(values);

function record(head: Buffer, length: (n: number) => Buffer, parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  return Buffer.concat([head, length(body.length), body]);
}

const tag = (code: number, ...parts: Buffer[]) => record(u16((code << 6) | 0x3f), u32, parts);
const action = (code: number, ...parts: Buffer[]) => record(bytes(code), u16, parts);
const push = (text: string) => action(0x96, Buffer.from(`\0${text}\0`));

const [SET_VARIABLE, DEFINE_FUNCTION, GET_URL_2, LOAD_VARIABLES_BY_POST] = [0x1d, 0x9b, 0x9a, 0xc2];
const [POP, GET_VARIABLE, CALL_METHOD] = [0x17, 0x1c, 0x52];
const [END, SHOW_FRAME, DO_ACTION] = [0, 1, 12];
const STAGE_550_BY_400 = bytes(0x78, 0x00, 0x05, 0x5f, 0x00, 0x00, 0x0f, 0xa0, 0x00);

const post = (url: string) =>
  Buffer.concat([push(url), push('_root'), action(GET_URL_2, bytes(LOAD_VARIABLES_BY_POST))]);

const variable = (name: string) => Buffer.concat([push(name), bytes(GET_VARIABLE)]);

function handler(event: string, body: Buffer): Buffer {
  const definition = action(DEFINE_FUNCTION, bytes(0), u16(0), u16(body.length));
  return Buffer.concat([push(event), definition, body, bytes(SET_VARIABLE)]);
}

const LISTEN_TO_KEYS = [variable('_root'), push('1'), variable('Key'), push('addListener'), bytes(CALL_METHOD, POP)];

/** A movie that posts its variables, flashvars included, when it starts, at each click and at each key. */
export function reportingMovie(startUrl: string, clickUrl: string, keyUrl = '/report/key'): Buffer {
  const handlers = [handler('onMouseDown', post(clickUrl)), handler('onKeyDown', post(keyUrl))];
  const script = tag(DO_ACTION, post(startUrl), ...handlers, ...LISTEN_TO_KEYS, bytes(0));
  const body = Buffer.concat([STAGE_550_BY_400, bytes(0, 12), u16(1), script, tag(SHOW_FRAME), tag(END)]);
  return Buffer.concat([Buffer.from('FWS\x08'), u32(body.length + 8), body]);
}

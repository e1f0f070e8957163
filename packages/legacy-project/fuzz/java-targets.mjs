// The readers of a Java project that are written here. Java's grammar and XML are libraries', but what walks their trees is ours.
import { readFileSync, readdirSync } from 'node:fs';
import { crc32, deflateRawSync } from 'node:zlib';
import { readScriptClass } from '../dist/client/actionscript.js';
import { decodings, parseProperties } from '../dist/files/text.js';
import { readZip } from '../dist/files/zip.js';
import { readClassFile } from '../dist/java/class-file.js';
import { additionsOf, aspectAsJava } from '../dist/java/generated-members.js';
import { ClassFileError } from '../dist/java/signatures.js';
import { JavaParser } from '../dist/java/source.js';
import { readAccess } from '../dist/security/expressions.js';
import { matchesPointcut } from '../dist/security/pointcuts.js';

const compiled = new URL('../test/compiled/', import.meta.url);
const parser = await JavaParser.load();
const never = () => false;
const words = (text) => text.split(' ');

/** With one entry, whose sizes are in a Zip64 field if `wide`. */
function archive(wide) {
  const content = Buffer.from('<beans/>'.repeat(9));
  const packed = deflateRawSync(content);
  const numbers = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const extra = wide ? numbers(0x100001, content.length, 0, packed.length, 0) : Buffer.alloc(0);
  const sizes = wide ? [-1, -1] : [packed.length, content.length];
  const header = Buffer.concat([
    Buffer.from([20, 0, 0, 0, 8, 0]),
    numbers(0, crc32(content), ...sizes, 1 + (extra.length << 16)),
  ]);
  const entry = Buffer.concat([Buffer.from('PK\x03\x04'), header, Buffer.from('a'), extra, packed]);
  const directory = Buffer.concat([Buffer.from('PK\x01\x02\0\0'), header, Buffer.alloc(14), Buffer.from('a'), extra]);
  return Buffer.concat([
    entry,
    directory,
    Buffer.from('PK\x05\x06'),
    numbers(0, 0, directory.length, entry.length),
    Buffer.alloc(2),
  ]);
}

const type = (name) => ({ name, arguments: [], dimensions: 0 });
const method = {
  declared: { name: 'find' },
  owner: { name: 'com.acme.Shop' },
  parameters: [type('int')],
  returns: type('void'),
  overrides: [],
};

export const javaTargets = [
  {
    name: 'zip',
    seeds: [archive(false), archive(true)],
    tokens: ['PK\x01\x02', 'PK\x05\x06', 'PK\x06\x06', Buffer.alloc(4, 0xff)],
    run: (input) => readZip(input).forEach((entry) => entry.read()),
    // Its own refusals and zlib's, but not a read past the end.
    isRefusal: (error) => error.constructor === Error || error.code === 'ERR_BUFFER_TOO_LARGE',
  },
  {
    name: 'class file',
    seeds: readdirSync(new URL('com/acme', compiled)).map((name) =>
      readFileSync(new URL(`com/acme/${name}`, compiled)),
    ),
    tokens: words('[ < > ; : . L T * ( ) @'),
    run: (input) => readClassFile(input, 'A.class'),
    isRefusal: (error) => error instanceof ClassFileError,
  },
  {
    name: 'Java and aspects',
    seeds: [
      readFileSync(new URL('Ledger.java', compiled)),
      'privileged aspect A { declare @type: B: @C(d = {"e" + F.G, @H}); declare parents: B implements I<?>; public J[] B.k(int... l) { m.setN(new O()); return p; } }',
    ],
    tokens: words('{ } < > ( ) @ " /* ... [] . class enum extends declare \\u'),
    run(input) {
      const { classes } = parser.parse(aspectAsJava(decodings(input).next().value.text), 'A.aj');
      for (const { methods } of classes) methods.at(-1)?.body();
      return additionsOf(classes);
    },
    isRefusal: never,
  },
  {
    name: 'ActionScript',
    seeds: [
      'package a.b { import c.*; [RemoteClass(alias="d")] public class E extends f.G { [Transient] public var h:Vector.<int> = /}/; /* i */ public function get j():K {} public function set j(l:K):void {} } }',
    ],
    tokens: words('{ } " / /* // \\ . : class var function get extends'),
    run: (input) => readScriptClass(input.toString()),
    isRefusal: never,
  },
  {
    name: 'properties',
    seeds: ['# a\nb = c\\\n  d\ne\\:f:\\u0041\\t\n'],
    tokens: words('\\ \\u \n = :'),
    run: (input) => [...decodings(input)].map(({ text }) => parseProperties(text)),
    isRefusal: never,
  },
  {
    name: 'access rules',
    seeds: [
      "(hasAnyRole('A', 'B') or isAuthenticated()) and not isAnonymous()",
      'ROLE_A, IS_AUTHENTICATED_FULLY',
      'execution(public * com..*Shop+.f*(int, ..)) && !(within(a.*) || bean(b?))',
    ],
    tokens: [...words("( ) ! * .. , ' + || &&"), ' and ', ' or '],
    run(input) {
      readAccess(input.toString(), { file: '', line: 0 });
      matchesPointcut(input.toString(), { method, classes: ['com.acme.Shop'], beanNames: ['shop'] });
    },
    isRefusal: never,
  },
];

// The parameters that a movie's old page gave it, in the ways of Flex's templates and of SWFObject.
import { unescape } from 'node:querystring';

const MAX_PAGE_LENGTH = 512 * 1024;
const LITERAL = String.raw`"[^"\\\n]{0,2000}"|'[^'\\\n]{0,2000}'|true|false|-?\d[\d.]{0,20}`;
/** `flashvars.name = "value";` */
const ASSIGNED = new RegExp(
  String.raw`\bflashvars\.(\w{1,99})\s{0,9}=\s{0,9}(?:(${LITERAL})(?=[ \t]{0,9}[;\r\n])|[^=])`,
  'gi',
);
/** `flashvars = { … }`, or an object in the place of SWFObject's seventh argument. */
const OBJECT = /(?:\bflashvars\s{0,9}=|\bembedSWF\s{0,9}\((?:[^,(){}]{1,300},){6})\s{0,99}\{([^{}]{0,4000})\}/gi;
const PROPERTY = new RegExp(
  String.raw`(?:^|,)\s{0,99}["']?(\w{1,99})["']?\s{0,9}:\s{0,9}(?:(${LITERAL})(?=\s{0,99}(?:,|$)))?`,
  'g',
);
/** A parameter or attribute in HTML, or a pair of arguments for Flex 3's `AC_FL_RunContent`. */
const QUERY =
  /(?:["']flashvars["'](?:\s{1,9}value\s{0,9}=|\s{0,9},)|[\s<]flashvars=)\s{0,9}(["'])([^"'\n]{1,4000})\1(\s{0,9}\+)?/gi;
const COMPUTED_BY_JSP = /<%|\$\{|<\w+:/;
/** For the movie that installs Flash Player, and for Flex 2's history. */
const NOT_THE_APPLICATIONS = /^(MM(redirectURL|playerType|doctitle)|historyUrl|lconid)$/;

/** `computed` names those whose values the page works out, which only running it would tell. */
export function flashvarsIn(page: string): { values: Record<string, string>; computed: string[] } {
  const text = page.slice(0, MAX_PAGE_LENGTH).replace(/^[ \t]*\/\/.*/gm, '');
  const found = new Map<string, string | undefined>();
  for (const [, , query, isContinued] of text.matchAll(QUERY)) {
    const pairs = [...new URLSearchParams(query.replaceAll('&amp;', '&'))];
    for (const [index, [name, value]] of pairs.entries()) {
      found.set(name, isContinued && index === pairs.length - 1 ? undefined : value);
    }
  }
  const properties = [...text.matchAll(OBJECT)].flatMap(([, body]) => [...body.matchAll(PROPERTY)]);
  for (const [, name, literal] of [...properties, ...text.matchAll(ASSIGNED)]) {
    // SWFObject passes a value on as it is, so the player takes it as URL-encoded.
    found.set(name, literal && unescape(literal.replace(/^["']|["']$/g, '').replaceAll('+', ' ')));
  }
  const entries = [...found].filter(([name]) => !NOT_THE_APPLICATIONS.test(name));
  const isKnown = (entry: [string, string | undefined]): entry is [string, string] =>
    entry[1] !== undefined && !COMPUTED_BY_JSP.test(entry[1]);
  return {
    values: Object.fromEntries(entries.filter(isKnown)),
    computed: entries.filter((entry) => !isKnown(entry)).map(([name]) => name),
  };
}

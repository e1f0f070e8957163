// What is known of Java's own classes and of common libraries without reading them.
import type { JavaType } from '../model/classes.js';

type Kind = Exclude<JavaType['kind'], 'array' | 'class' | 'enum' | 'unknown'>;

const inPackage = (name: string, classes: string): string[] => classes.split(' ').map((it) => `${name}.${it}`);

export const PRIMITIVES = new Set(['void', 'boolean', 'char', 'byte', 'short', 'int', 'long', 'float', 'double']);

/** As BlazeDS writes them. */
const BY_KIND: Record<Kind, string[]> = {
  void: ['void', 'java.lang.Void'],
  boolean: ['boolean', 'java.lang.Boolean'],
  number: [
    ...['byte', 'short', 'int', 'long', 'float', 'double'],
    ...inPackage('java.lang', 'Byte Short Integer Long Float Double Number'),
    ...inPackage('java.util.concurrent.atomic', 'AtomicInteger AtomicLong'),
  ],
  decimal: inPackage('java.math', 'BigDecimal BigInteger'),
  string: ['char', ...inPackage('java.lang', 'String Character CharSequence Enum')],
  date: [...inPackage('java.util', 'Date Calendar GregorianCalendar'), ...inPackage('java.sql', 'Date Time Timestamp')],
  bytes: [],
  xml: ['org.w3c.dom.Document'],
  any: [...inPackage('java.lang', 'Object Comparable Cloneable'), 'java.io.Serializable'],
  collection: [
    'java.lang.Iterable',
    ...inPackage('java.util', 'Collection List ArrayList LinkedList Vector Stack AbstractList AbstractCollection'),
    ...inPackage('java.util', 'Set HashSet LinkedHashSet SortedSet NavigableSet TreeSet EnumSet AbstractSet'),
    ...inPackage('java.util', 'Queue Deque ArrayDeque PriorityQueue'),
    ...inPackage('java.util.concurrent', 'CopyOnWriteArrayList CopyOnWriteArraySet ConcurrentLinkedQueue'),
    ...inPackage('flex.messaging.io', 'ArrayCollection ArrayList'),
  ],
  map: [
    ...inPackage('java.util', 'Map HashMap LinkedHashMap SortedMap NavigableMap TreeMap EnumMap WeakHashMap'),
    ...inPackage('java.util', 'AbstractMap Hashtable Dictionary Properties'),
    ...inPackage('java.util.concurrent', 'ConcurrentMap ConcurrentHashMap'),
    ...['flex.messaging.io.amf.ASObject', 'flex.messaging.io.ObjectProxy'],
  ],
};

export const WIRE_KINDS: ReadonlyMap<string, Kind> = new Map(
  Object.entries(BY_KIND).flatMap(([kind, names]) => names.map((name) => [name, kind as Kind] as const)),
);

const OTHERS = new Set([
  ...inPackage(
    'java.lang',
    'Class Exception RuntimeException Throwable Error Thread Runnable StringBuffer StringBuilder',
  ),
  ...inPackage('java.io', 'Externalizable File InputStream OutputStream'),
  ...inPackage('java.sql', 'Blob Clob Connection ResultSet'),
  ...inPackage('java.util', 'Locale UUID Currency TimeZone Iterator Observable TimerTask'),
]);

export const isPlatformClass = (name: string): boolean => WIRE_KINDS.has(name) || OTHERS.has(name);

const LIBRARY =
  /^(javax?|jakarta|sun|groovy|scala|kotlin|flex|net\.sf|com\.(sun|google|fasterxml|opensymphony|ibatis|lowagie|mysql|mchange)|org\.(springframework|acegisecurity|hibernate|apache|w3c|xml|dom4j|jdom2?|json|joda|slf4j|quartz|codehaus|aspectj|mybatis|eclipse|jboss|jfree))\./;

/** Such a class is no part of the application, unless the project has it outside a jar. */
export const hasLibraryName = (name: string): boolean => LIBRARY.test(name);

// Gathers what the application's own code does with Flex's classes.
import type { Movie, MovieChannel, MovieLibrary } from '../model/movie.js';
import type { Bytecode, Method, ScriptClass } from './bytecode.js';
import { CHANNEL_CLASS, channelMadeInCode, endpointInCode, looksLikeEndpoint } from './channels.js';
import { type ClassIndex, isFramework } from './class-index.js';
import { type Constant, MAX_NAME_LENGTH, type Name } from './constant-pool.js';
import { type Budget, CHARACTERS_PER_STEP, UnreadableMovie } from './cursor.js';
import { COMPUTED, type Made, type Observer, type Value, itemsOf, nameOf, objectOf, trace } from './trace.js';

/** All of them type through one text engine, which Ruffle lacks. */
const SPARK_INPUT = /^spark\.components\.(TextInput|TextArea|RichEditableText|ComboBox|NumericStepper)$/;
/** Those whose constructor takes a destination. */
const SERVICE_CLASS = /^(RemoteObject|DataService)$/;
const OUTSIDE_CLASSES = 'its code';
/** In steps: what is kept takes memory as well as time. */
const FACT_COST = 50;

export class Survey implements Observer {
  readonly aliases = new Map<string, Name>();
  readonly channels: MovieChannel[] = [];
  readonly destinations = new Set<string>();
  readonly libraries: MovieLibrary[] = [];
  readonly texts = new Set<string>();
  unreadMethods = 0;
  readonly #sparkInputsIn = new Set<string>();
  #namesControl = false;
  #sawControl = false;
  readonly #endpoints: MovieChannel[] = [];
  #owner: ScriptClass | undefined;
  #made: Value[] = [];
  #closures: number[] = [];

  constructor(
    private readonly classes: ClassIndex,
    private readonly budget: Budget,
  ) {}

  read({ pool, methods, classes }: Bytecode): void {
    const left = new Map(methods);
    const follow = (method: Method): void => {
      this.#owner = method.owner;
      try {
        trace(method, pool, this, this.budget);
      } catch (error) {
        if (!(error instanceof UnreadableMovie) || this.budget.isSpent) throw error;
        this.unreadMethods++;
        this.budget.spend(FACT_COST * 4);
      }
      for (const value of this.#made.splice(0)) this.#inspect(value);
    };
    const isOwn = (owner: ScriptClass | undefined): boolean => !owner || !isFramework(owner.name);
    // A debug build has a block for each class. A release build has one for all, in which closures name no owner.
    if (classes.length && !classes.some(isOwn)) return;
    for (const text of pool.strings) if (text.length <= MAX_NAME_LENGTH && looksLikeEndpoint(text)) this.text(text);
    this.#namesControl ||= pool.names.some(({ qualified }) => SPARK_INPUT.test(qualified));
    for (const [index, { code, owner }] of methods) {
      if (!owner || !isOwn(owner)) continue;
      left.delete(index);
      follow({ code, owner });
      for (let closure; (closure = this.#closures.pop()) !== undefined; left.delete(closure)) {
        const method = left.get(closure);
        if (method && !method.owner) follow({ code: method.code, owner });
      }
    }
    for (const method of left.values()) if (!method.owner) follow(method);
    this.#closures = [];
  }

  /** The best known first. */
  get channelsInCode(): MovieChannel[] {
    const byLook = [...this.texts].filter(looksLikeEndpoint).sort((a, b) => b.length - a.length);
    return [...this.channels, ...this.#endpoints, ...byLook.flatMap(endpointInCode)];
  }

  /** A control that is named but never seen to be made is made in a way that is not followed here. */
  get sparkInputsIn(): string[] {
    // Where Flex is linked into the movie, it may be Flex that names the control.
    const isUnexplained =
      this.#namesControl && !this.#sawControl && !this.classes.all.some(({ name }) => SPARK_INPUT.test(name.qualified));
    return isUnexplained ? [OUTSIDE_CLASSES] : [...this.#sparkInputsIn];
  }

  get kind(): Movie['kind'] {
    const bases = new Set(this.classes.all.filter(({ name }) => !isFramework(name)).map((it) => it.superclass.simple));
    if (bases.has('SystemManager') || bases.has('WindowedSystemManager')) return 'application';
    if (this.classes.all.some(({ name }) => /^_[\da-f]+_flash_display_Sprite$/.test(name.simple))) return 'library';
    return bases.has('FlexModuleFactory') ? 'module' : 'other';
  }

  valueOf(name: Name, holder: Name | undefined): Constant | undefined {
    return this.classes.valueOf(name, holder);
  }

  text(text: string): void {
    this.budget.spend(text.length / CHARACTERS_PER_STEP);
    if (/[/.]/.test(text)) this.#keep(this.texts, text);
  }

  closure(method: number): void {
    this.#closures.push(method);
  }

  made(value: Value): void {
    this.budget.spend(8);
    this.#made.push(value);
  }

  set(target: Value, name: string, value: Value): void {
    if (typeof value !== 'string' || (name !== 'endpoint' && name !== 'destination')) return;
    // A journey has a destination too, and plain data is no service.
    const made = objectOf(target);
    const isData = (type: Name): boolean =>
      this.classes.lineage(type).at(-1)!.simple === 'Object' && !this.#isFrom(type, /^mx\.(rpc|messaging)\./);
    if (made && (!made.class || isData(made.class))) return;
    if (name === 'destination') return this.#use(value);
    this.budget.spend(FACT_COST + value.length / CHARACTERS_PER_STEP);
    this.#endpoints.push(...endpointInCode(value));
  }

  call(name: string, [alias, type]: readonly Value[]): void {
    const className = nameOf(type);
    // A [RemoteClass] without an alias gets ">" and its name, and is only ever copied within the client.
    if (name !== 'registerClassAlias' || typeof alias !== 'string' || /^>|\{…\}|^$/.test(alias) || !className) return;
    if (!isFramework(className) && !alias.startsWith('flex.messaging.')) this.aliases.set(alias, className);
  }

  #inspect(value: Value): void {
    const items = itemsOf(value);
    // Apache Flex's newer compiler writes MXML as an array: a class, and its properties as name, true, value.
    for (const [index, item] of items.entries()) {
      if (typeof item === 'string' && items[index + 1] === true) this.set(undefined, item, items[index + 2]);
      if (typeof items[index + 1] === 'number') this.#noteControl(nameOf(item));
    }
    const made = objectOf(value);
    if (made?.class) this.#inspectInstance(made, made.class);
    else if (made) this.#inspectLiteral(made.properties);
  }

  #inspectInstance(made: Made, className: Name): void {
    const lineage = this.classes.lineage(className).map(({ simple }) => simple);
    const channelClass = lineage.find((name) => CHANNEL_CLASS.test(name));
    if (channelClass) this.channels.push(...channelMadeInCode(made, channelClass));
    const isService = lineage.slice(0, this.#owner?.name === className ? 2 : 1).some((it) => SERVICE_CLASS.test(it));
    if (isService) this.#use(made.arguments[0]);
    this.#noteControl(className, made.properties.get('editable') !== false);
  }

  #inspectLiteral(properties: Made['properties']): void {
    // The descriptor of a child of an MX container.
    this.#noteControl(nameOf(properties.get('type')));
    // The `info` of a movie. Flex 3 and 4.0 write an entry as { rsls: [url] }, later ones as [new RSLData(url)].
    for (const entry of itemsOf(properties.get('cdRsls'))) {
      const data = itemsOf(entry).map((it) => objectOf(it)?.arguments[0]);
      this.#addLibrary([...itemsOf(objectOf(entry)?.properties.get('rsls')), ...data]);
    }
    for (const entry of itemsOf(properties.get('rsls'))) this.#addLibrary([objectOf(entry)?.properties.get('url')]);
  }

  #addLibrary(candidates: readonly Value[]): void {
    this.budget.spend(FACT_COST * (1 + candidates.length));
    const urls = candidates.filter((url): url is string => typeof url === 'string' && url !== '');
    if (urls.length) this.libraries.push({ urls });
  }

  #noteControl(className: Name | undefined, isEditable = true): void {
    if (!className || !this.#isFrom(className, SPARK_INPUT)) return;
    this.#sawControl = true;
    if (isEditable) this.#keep(this.#sparkInputsIn, this.#owner?.name.qualified ?? OUTSIDE_CLASSES);
  }

  #isFrom(className: Name, ancestor: RegExp): boolean {
    return this.classes.lineage(className).some(({ qualified }) => ancestor.test(qualified));
  }

  #use(destination: Value): void {
    if (typeof destination === 'string' && /^\S+$/.test(destination) && !destination.includes(COMPUTED)) {
      this.#keep(this.destinations, destination);
    }
  }

  #keep(set: Set<string>, text: string): void {
    this.budget.spend(text.length / CHARACTERS_PER_STEP + (set.has(text) ? 0 : FACT_COST));
    set.add(text);
  }
}

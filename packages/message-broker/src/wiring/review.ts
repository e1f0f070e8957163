// Warns of wiring that works, but hardly as its author meant.
import type { Logger } from '#context';
import type { ApplyingRule } from '../authorization/rules.js';
import type { Destination } from '../destinations/destination.js';
import type { Registration } from '../destinations/destinations.js';
import { type AccessRule, describeAccess, doubtAbout, isSameRule, rulesOf } from '../model/access.js';
import { remotingAnnotation } from '../remoting/decorators.js';
import type { Exposure } from '../remoting/exposure.js';
import { RemotingDestination } from '../remoting/remoting-destination.js';
import { unknownKey } from '../support/option-checks.js';
import { namePattern } from '../support/patterns.js';
import type { BrokerParts } from './assemble.js';
import { always, inWords } from './inspection.js';

/** One class, as one destination leads to it. */
interface Way {
  readonly destination: RemotingDestination;
  readonly channels: readonly string[];
  readonly prefix: string;
  readonly exposure: Exposure;
}

export function warnOnce(logger: Logger): (text: string) => void {
  const said = new Set<string>();
  return (text) => {
    if (!said.has(text)) logger.warn({}, text);
    said.add(text);
  };
}

export class Review {
  constructor(
    private readonly parts: BrokerParts,
    private readonly warn: (text: string) => void,
  ) {}

  rules(place: string, rules: readonly AccessRule[]): void {
    for (const rule of rules) {
      const doubt = doubtAbout(rule);
      if (doubt) this.warn(`${place}: ${doubt}`);
    }
  }

  /** Once the destinations of start-up are there. */
  options(): void {
    const { options, channels, destinations } = this.parts;
    const { rules = [], lockout, basic } = options.security || {};
    for (const { id, security } of channels.values()) this.rules(`The channel "${id}"`, rulesOf(security));
    const strayKeys = {
      lockout: lockout && unknownKey(lockout, { attempts: true, durationMillis: true }),
      basic: basic && basic !== true && unknownKey(basic, { realm: true }),
    };
    for (const [name, problem] of Object.entries(strayKeys)) if (problem) this.warn(`security.${name}: ${problem}`);

    const all = destinations.all().map(({ destination }) => destination);
    for (const [index, { access, destination: ids = '*', method, when }] of (rules ?? []).entries()) {
      const place = `security.rules[${index}]`;
      this.rules(place, rulesOf(access));
      // Nothing is known of the old server's destinations.
      if (options.forward || when) continue;
      const named = all.filter(({ id }) => namePattern(ids).test(id));
      const mayHave = (pattern: RegExp) => (destination: Destination) =>
        destination instanceof RemotingDestination && !destination.options.factory && destination.exposures.length
          ? destination.exposures.some(([, { operations }]) => [...operations.keys()].some((it) => pattern.test(it)))
          : destination.kind !== 'messaging';
      const idle = !named.length && ids !== '*' ? `destination "${ids}"` : undefined;
      const what = idle ?? (method && !named.some(mayHave(namePattern(method))) && `callable method "${method}"`);
      if (what) this.warn(`${place} guards nothing so far: there is no ${what}. The only wildcard is "*".`);
    }
  }

  /** When it has been added. */
  destination(added: Destination): void {
    const { id } = added;
    const { rules, operations } = added.access;
    const place = `The destination "${id}"`;
    this.rules(place, [...rules, ...operations.flatMap((operation) => operation.rules)]);
    if (id.includes('${')) this.warn(`${place}: only a decorator resolves placeholders. Use resolvePlaceholders().`);

    if (!(added instanceof RemotingDestination)) return;
    const all = this.parts.destinations.all();
    const own = waysOf(all.findLast(({ destination }) => destination === added)!);
    for (const way of own) this.#channelsOfClass(way);
    const others = all.filter(({ destination }) => destination !== added && [added, destination].some(hasSources));
    for (const other of others.flatMap(waysOf)) {
      for (const way of own.filter(({ exposure }) => exposure.holder === other.exposure.holder)) {
        this.#gap(way, other);
        this.#gap(other, way);
      }
    }
  }

  /** Of a destination that a subclass has from its base alone. Nothing says that its own methods are for clients. */
  inherited(id: string): void {
    for (const { exposure, destination } of this.#ways().filter((way) => way.destination.id === id)) {
      const base = remotingAnnotation.declarer(exposure.holder);
      const added = [...exposure.operations.keys()].filter((name) => base && !(name in base));
      if (!added.length) continue;
      this.warn(
        `${destination.source} is the destination "${id}" because it extends ${base!.constructor.name}, so clients ` +
          `can also call its ${added.join(', ')}. If that is meant, give it @RemotingDestination too. If not, move ` +
          'the decorator to the classes that are to be exported.',
      );
    }
  }

  /** Those of the inherited destinations that would be a way around what another one restricts. */
  bypasses(inherited: ReadonlySet<string>): string[] {
    const ways = inherited.size ? this.#ways() : [];
    const isInherited = ({ destination }: Way): boolean => inherited.has(destination.id);
    return ways.filter(isInherited).flatMap((way) => {
      const stricter = ways.find(
        (other) =>
          other.exposure.holder === way.exposure.holder && !isInherited(other) && this.#lacking(way, other).length,
      );
      if (!stricter) return [];
      const { id, source } = way.destination;
      this.warn(
        `${source} does not inherit the destination "${id}", which would lack the restrictions of ` +
          `"${stricter.destination.id}". To export it under both ids, give it @RemotingDestination.`,
      );
      return [id];
    });
  }

  #ways(): Way[] {
    return this.parts.destinations.all().flatMap(waysOf);
  }

  #channelsOfClass({ destination, channels, exposure }: Way): void {
    const beyond = channels.filter((id) => exposure.channels?.includes(id) === false);
    if (!beyond.length) return;
    this.warn(
      `The destination "${destination.id}" offers ${destination.source} on ${beyond.join(', ')}, although the ` +
        `class's decorator keeps it to ${exposure.channels!.join(', ')}.`,
    );
  }

  /** A pattern takes in beans that nobody thought of, and what options say of another id does not follow them. */
  #gap(wide: Way, other: Way): void {
    if (!wide.destination.options.sources) return;
    const lacking = this.#lacking(wide, other);
    if (!lacking.length) return;
    this.warn(
      `The destination "${wide.destination.id}" reaches the bean "${wide.prefix.slice(0, -1)}" through sources, ` +
        `without the restrictions of the destination "${other.destination.id}", which ${lacking.join('; ')}. ` +
        'Add the bean to sources.exclude, or declare the restrictions on its class.',
    );
  }

  /** What `other` restricts and `wide` does not, in words. */
  #lacking(wide: Way, other: Way): string[] {
    const lacking = new Set<string>();
    const beyond = wide.channels.filter((id) => !other.channels.includes(id));
    if (beyond.length) lacking.add(`keeps it off ${beyond.join(', ')}`);
    for (const [name, { parts }] of wide.exposure.operations) {
      const guarded = other.exposure.operations.get(name);
      if (!guarded) {
        lacking.add(`hides ${name}`);
        continue;
      }
      const present = this.#rulesOn(wide, name);
      const isMet = ({ rule, condition }: ApplyingRule): boolean =>
        present.some(
          (it) =>
            [condition, ''].includes(it.condition) &&
            (isSameRule(it.rule, rule) || describeAccess(rule) === 'any user'),
        );
      for (const words of inWords(this.#rulesOn(other, name).filter((it) => !isMet(it)))) lacking.add(`needs ${words}`);
      if (guarded.parts.schemas.length > parts.schemas.length) lacking.add(`validates the arguments of ${name}`);
    }
    return [...lacking];
  }

  #rulesOn({ destination, channels, exposure }: Way, method: string): ApplyingRule[] {
    const { rules } = this.parts;
    const own = rulesOf(
      destination.options.security,
      ...exposure.rules,
      ...exposure.operations.get(method)!.parts.rules,
    );
    const { id } = destination;
    return [...always(own), ...rules.ofDestination(id, channels), ...rules.ofDestination(id, channels, method)];
  }
}

const hasSources = (destination: Destination): boolean =>
  destination instanceof RemotingDestination && destination.options.sources !== undefined;

function waysOf({ destination, channels }: Registration): Way[] {
  if (!(destination instanceof RemotingDestination)) return [];
  return destination.exposures.map(([prefix, exposure]) => {
    const kept = destination.options.sources ? exposure.channels : undefined;
    return { destination, prefix, exposure, channels: [...channels].filter((id) => kept?.includes(id) ?? true) };
  });
}

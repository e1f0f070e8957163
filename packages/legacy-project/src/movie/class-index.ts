// The classes of a whole movie, whose blocks of bytecode refer to each other by name.
import type { MovieClass } from '../model/movie.js';
import type { ScriptClass, Trait } from './bytecode.js';
import { type Constant, MAX_NAME_LENGTH, type Name } from './constant-pool.js';
import { type Budget, CHARACTERS_PER_STEP } from './cursor.js';

const MAX_ANCESTORS = 40;
const CONSTANT_COST = 32;
const FRAMEWORK = /^(mx|spark|flashx|flash|org\.osmf|com\.adobe\.fiber)\./;
/** Classes outside the movie that are known to send no members. */
const WITHOUT_MEMBERS = /^(\*|Object|EventDispatcher|Proxy)$/;

export const isFramework = (name: Name): boolean => FRAMEWORK.test(name.qualified);

export class ClassIndex {
  readonly #classes = new Map<string, ScriptClass>();
  /** By `Class.name`, and by `name` alone. Null where there are several values. */
  readonly #constants = new Map<string, Constant | null>();

  constructor(
    readonly all: readonly ScriptClass[],
    private readonly budget: Budget,
  ) {
    // An instruction may name a class without its package.
    for (const it of all) this.#classes.set(it.name.simple, it);
    for (const it of all) this.#classes.set(it.name.qualified, it);
    for (const { name, traits, statics } of all.filter((it) => !isFramework(it.name))) {
      for (const trait of [...traits, ...statics]) this.#noteValue(name, trait.name.simple, trait.value);
    }
  }

  #noteValue(owner: Name, variable: string, value: Constant | undefined): void {
    if (value === undefined || value === '' || String(value).length > MAX_NAME_LENGTH) return;
    this.budget.charge(CONSTANT_COST + (owner.simple.length + variable.length) / CHARACTERS_PER_STEP);
    if (this.budget.isSpent) return;
    for (const key of [`${owner.simple}.${variable}`, variable]) {
      this.#constants.set(key, this.#constants.has(key) && this.#constants.get(key) !== value ? null : value);
    }
  }

  valueOf({ simple }: Name, holder: Name | undefined): Constant | undefined {
    this.budget.spend(((holder?.simple.length ?? 0) + simple.length) / CHARACTERS_PER_STEP);
    // A name in capitals is a constant's, and so means the same wherever it is inherited or imported.
    const isConstant = /^[A-Z][A-Z\d_]+$/.test(simple);
    const own = this.#constants.get(`${holder?.simple}.${simple}`);
    return own ?? (isConstant ? this.#constants.get(simple) : undefined) ?? undefined;
  }

  /** The class and its ancestors. The last is the first that the movie does not hold. */
  lineage(name: Name): Name[] {
    const inside = this.#ancestry(name);
    return [...inside.map((it) => it.name), inside.at(-1)?.superclass ?? name];
  }

  describe(alias: string, name: Name): MovieClass {
    const ancestry = this.#ancestry(name);
    const properties = new Map<string, Trait[]>();
    for (const { traits } of ancestry.toReversed()) {
      this.budget.spend(traits.length * 8);
      for (const trait of traits.filter((it) => it.name.isPublic)) {
        const parts = properties.get(trait.name.simple) ?? [];
        properties.set(trait.name.simple, parts);
        parts.push(trait);
      }
    }
    const members: { name: string; type: string }[] = [];
    const sentByRuffle: string[] = [];
    for (const [member, parts] of properties) {
      const part = (kind: Trait['kind']): Trait | undefined => parts.find((it) => it.kind === kind);
      const readWrite = part('variable') ?? (part('setter') && part('getter'));
      if (readWrite ?? part('constant')) sentByRuffle.push(member);
      if (readWrite && !parts.some((it) => it.isTransient)) members.push({ name: member, type: readWrite.type.simple });
    }
    return {
      alias,
      name: (ancestry.at(0)?.name ?? name).qualified,
      members,
      sentByRuffle,
      externalizable: ancestry.some(({ interfaces }) => interfaces.some((it) => it.simple === 'IExternalizable')),
      complete: ancestry.length > 0 && WITHOUT_MEMBERS.test(ancestry.at(-1)!.superclass.simple),
    };
  }

  #ancestry(name: Name): ScriptClass[] {
    const ancestry: ScriptClass[] = [];
    let next = this.#classes.get(name.qualified);
    for (; next && ancestry.length < MAX_ANCESTORS; next = this.#classes.get(next.superclass.qualified)) {
      ancestry.push(next);
    }
    this.budget.spend(ancestry.length);
    return ancestry;
  }
}

/** Most values are small, and searching a few entries costs less than making a Map. */
const LONGEST_LIST = 8;

/** Numbers by key. A number is never negative, so -1 means absent. */
export class ReferenceTable<K> {
  size = 0;
  private list: (K | number)[] | undefined = undefined;
  private map: Map<K, number> | undefined = undefined;

  find(key: K): number {
    if (this.map !== undefined) return this.map.get(key) ?? -1;
    const { list } = this;
    if (list !== undefined) for (let i = 0; i < list.length; i += 2) if (list[i] === key) return list[i + 1] as number;
    return -1;
  }

  add(key: K, value: number): void {
    if (this.map !== undefined) this.map.set(key, value);
    else if (this.size < LONGEST_LIST) (this.list ??= []).push(key, value);
    else this.map = this.listAsMap().set(key, value);
    this.size++;
  }

  private listAsMap(): Map<K, number> {
    const map = new Map<K, number>();
    const list = this.list ?? [];
    for (let i = 0; i < list.length; i += 2) map.set(list[i] as K, list[i + 1] as number);
    return map;
  }
}

const STRINGS_ALWAYS_KEPT = 256;
const LENGTH_ALWAYS_KEPT = 256;

/**
 * The strings written so far. A reader numbers them all, but a writer need not refer back, and keeping thousands of
 * unique strings would cost more than writing them. So after the first few, one short string in sixteen is kept: one
 * that keeps recurring is soon among them.
 */
export class StringTable {
  private readonly kept = new ReferenceTable<string>();
  private count = 0;

  /** The index by which to refer to `text`, or -1 if the caller must now write it out. */
  refer(text: string): number {
    const known = this.kept.find(text);
    if (known >= 0) return known;
    const index = this.count++;
    // Fibonacci hashing, so that the sample does not fall in step with the columns of a table.
    if (index < STRINGS_ALWAYS_KEPT || text.length >= LENGTH_ALWAYS_KEPT || Math.imul(index, 0x9e3779b1) >>> 28 === 0) {
      this.kept.add(text, index);
    }
    return -1;
  }
}

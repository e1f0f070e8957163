import { WILDCARD } from '../matching/subtopics.js';

class Node<T> {
  readonly entries = new Set<T>();
  children: Map<string, Node<T>> | undefined;
}

/** Finds the entries whose subtopic pattern matches, in time that does not depend on how many others there are. */
export class SubtopicIndex<T> {
  /** The root's own entries are those without a subtopic. */
  readonly #root = new Node<T>();

  constructor(private readonly separator: string) {}

  add(pattern: string | null, entry: T): void {
    let node = this.#root;
    for (const token of this.#tokens(pattern)) {
      const children = (node.children ??= new Map<string, Node<T>>());
      if (!children.has(token)) children.set(token, new Node());
      node = children.get(token)!;
    }
    node.entries.add(entry);
  }

  remove(pattern: string | null, entry: T): void {
    const tokens = this.#tokens(pattern);
    const path = [this.#root];
    for (const token of tokens) path.push(path[path.length - 1].children!.get(token)!);
    path[tokens.length].entries.delete(entry);
    for (let depth = tokens.length; depth > 0 && !path[depth].entries.size && !path[depth].children?.size; depth--) {
      path[depth - 1].children!.delete(tokens[depth - 1]);
    }
  }

  /** Adds the sets of matching entries to `found`, and returns how many nodes it visited. */
  find(subtopic: string | null, found: Set<ReadonlySet<T>>): number {
    let visited = 0;
    let level = [this.#root];
    for (const token of this.#tokens(subtopic)) {
      const next: Node<T>[] = [];
      visited += level.length + 1;
      for (const { children } of level) {
        const [exact, wildcard] = [children?.get(token), children?.get(WILDCARD)];
        if (exact) next.push(exact);
        if (!wildcard) continue;
        next.push(wildcard);
        // A pattern that ends in the wildcard matches whatever follows too.
        if (wildcard.entries.size) found.add(wildcard.entries);
      }
      level = next;
    }
    for (const { entries } of level) found.add(entries);
    return visited;
  }

  #tokens(text: string | null): string[] {
    return text === null ? [] : text.split(this.separator);
  }
}

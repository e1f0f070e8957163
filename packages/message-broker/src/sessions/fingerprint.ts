import { createHash } from 'node:crypto';
import { types } from 'node:util';
import { aliasOf, encodeAmf3 } from '#codec';

/** Differs whenever what a shared store would keep of the value differs. */
export function fingerprint(root: unknown): string {
  const parts: string[] = [];
  const seen = new Map<object, number>();
  const visitAll = (kind: string, items: Iterable<unknown>): void => {
    parts.push(kind);
    for (const item of items) visit(item);
    parts.push('end');
  };
  const visit = (value: unknown): unknown => {
    if (typeof value === 'string') return parts.push(JSON.stringify(value));
    if (typeof value === 'function' || typeof value === 'symbol') return parts.push('undefined');
    if (typeof value !== 'object' || value === null) return parts.push(typeof value, String(value));
    if (seen.has(value)) return parts.push(`#${seen.get(value)}`);
    seen.set(value, seen.size);
    // By name, since a test runner's realm has built-ins of its own.
    const type = aliasOf(value)
      ? undefined
      : ((Object.getPrototypeOf(value) as object | null)?.constructor?.name ?? 'Object');
    if (type === 'Object') return visitAll(type, Object.entries(value).flat());
    if (type === 'Map' && types.isMap(value)) return visitAll(type, [...value].flat());
    if (type === 'Array' || type === 'Set') return visitAll(type, value as Iterable<unknown>);
    return parts.push(encodeAmf3(value).toString('base64'));
  };
  visit(root);
  return createHash('sha256').update(parts.join()).digest('base64');
}

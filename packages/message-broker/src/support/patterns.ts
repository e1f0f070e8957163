/** Matches whole names, ignoring case. `*` stands for any text. */
export function namePattern(pattern: string): RegExp {
  return new RegExp(`^${pattern.split(/\*+/).map(escape).join('.*')}$`, 'is');
}

/** Matches whole paths, ignoring case. `*` stays within a segment and `**` crosses them. */
export function pathPattern(pattern: string): RegExp {
  const parts = pattern.replace(/\/$/, '').split('**');
  return new RegExp(`^${parts.map((part) => part.split('*').map(escape).join('[^/]*')).join('.*')}$`, 'is');
}

function escape(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

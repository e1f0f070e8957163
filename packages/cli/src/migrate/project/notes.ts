// What a person must still do or decide. It goes into the project's README.
import type { Place } from '#legacy-project';
import { remark } from '../code.js';

const TOPICS = {
  closed: 'Closed until you translate a rule',
  login: 'Logins',
  unknown: 'Not known, or not written',
  elsewhere: 'Still on the old server',
  movie: 'The movie',
} as const;

export const where = ({ file, line }: Place): string => (line ? `${file}:${line}` : file);

export class Notes {
  readonly #texts = new Map(Object.keys(TOPICS).map((topic) => [topic, new Set<string>()]));

  add(topic: keyof typeof TOPICS, text: string, place?: Place): void {
    this.#texts.get(topic)!.add(place ? `${text} (${where(place)})` : text);
  }

  of(topic: keyof typeof TOPICS): string[] {
    return [...this.#texts.get(topic)!];
  }

  get all(): string[] {
    return [...this.#texts.values()].flatMap((texts) => [...texts]);
  }

  get markdown(): string {
    const item = (text: string): string => `- ${remark(text).replace(/[\\`*<>[\]&]/g, '\\$&')}\n`;
    return Object.entries(TOPICS)
      .map(([topic, title]) => [title, [...this.#texts.get(topic)!].map(item).join('')])
      .map(([title, items]) => items && `\n### ${title}\n\n${items}`)
      .join('');
  }
}

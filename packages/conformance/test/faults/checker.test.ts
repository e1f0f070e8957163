import { type Episode, type History, type Receiver, type Sent, check } from './checker.js';

/** Messages a to e are sent at 1 s to 5 s, and the fault lasts from 2.5 s to 3.5 s. */
function violations(
  received: string,
  changes: { risk?: Partial<Episode>; waits?: boolean; c?: Sent['outcome']; breaks?: Receiver['breaks'] } = {},
) {
  const timeOf = (body: string) => 1000 * ('abcde'.indexOf(body) + 1);
  const sent = [...'abcde'].map((body) => {
    const outcome = (body === 'c' && changes.c) || 'acknowledged';
    return { body, sentAt: timeOf(body), answeredAt: timeOf(body), outcome } as const;
  });
  const history: History = {
    waitsForReplicas: changes.waits ?? false,
    episodes: [{ fault: 'it', start: 2500, end: 3500, ...changes.risk }],
    publishers: [sent],
    receivers: [
      { name: 'ann', received: [...received], receivedAt: [...received].map(timeOf), breaks: changes.breaks ?? [] },
    ],
  };
  return check(history).violations.map((text) => text.replace(/^ann |, during.*/g, ''));
}

describe('the checker of fault runs', () => {
  it('finds a message that is lost, repeated, out of order, refused or made up', () => {
    expect(violations('abcde')).toEqual([]);
    expect(violations('abde')).toEqual(['never got c']);
    expect(violations('abcd')).toEqual(['never got e']);
    expect(violations('abccde')).toEqual(['got c twice']);
    expect(violations('acbde')).toEqual(['got c out of order']);
    expect(violations('abcde', { c: 'refused' })).toEqual(['got c, which was not published']);
    expect(violations('abcdex')).toEqual(['got x, which was not published']);
  });

  it('lets a message that was not acknowledged arrive or not', () => {
    for (const received of ['abcde', 'abde']) expect(violations(received, { c: 'unknown' })).toEqual([]);
  });

  it('excuses a reply in flight only where a request broke, in a fault that can cause that', () => {
    const [risk, breaks] = [{ inFlight: true }, [{ at: 3200, after: 2 }]];
    expect(violations('abde', { risk, breaks })).toEqual([]);
    expect(violations('abde', { risk })).toEqual(['never got c']);
    expect(violations('abde', { breaks })).toEqual(['never got c']);
    expect(violations('abe', { risk, breaks })).toEqual(['never got d']);
    expect(violations('bcde', { risk, breaks })).toEqual(['never got a']);
  });

  it('excuses what a replica lacked only when the primary is lost, and no loss with waitForReplicas', () => {
    const risk = { unreplicated: true };
    expect(violations('abde', { risk })).toEqual([]);
    expect(violations('abccde', { risk })).toEqual([]);
    expect(violations('acde', { risk })).toEqual(['never got b']);
    expect(violations('abbcde', { risk })).toEqual(['got b twice']);
    expect(violations('abde', { risk, waits: true })).toEqual(['never got c']);
  });
});

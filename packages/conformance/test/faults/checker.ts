// Accounts for every message of a run, by the rules in docs/guide/cluster.md under "What clients can rely on".

/** What a fault may cost, beside time and refused requests. */
export interface Risk {
  /** A poll or a stream that breaks may lose the reply that was in flight. */
  readonly inFlight?: boolean;
  /** The primary is lost with whatever the replica lacks. */
  readonly unreplicated?: boolean;
}

export interface Episode extends Risk {
  readonly fault: string;
  readonly start: number;
  /** When all was well again. */
  readonly end: number;
}

export interface Sent {
  readonly body: string;
  readonly sentAt: number;
  readonly answeredAt: number;
  /** A `refused` message has certainly not been published. An `unknown` one may have been. */
  readonly outcome: 'acknowledged' | 'refused' | 'unknown';
}

export interface Receiver {
  readonly name: string;
  readonly received: readonly string[];
  readonly receivedAt: readonly number[];
  /** Each failed poll or stream: when, and after how many messages. */
  readonly breaks: readonly { readonly at: number; readonly after: number }[];
}

export interface History {
  readonly waitsForReplicas: boolean;
  readonly episodes: readonly Episode[];
  /** What each publisher sent, one message after another. */
  readonly publishers: readonly (readonly Sent[])[];
  readonly receivers: readonly Receiver[];
}

export interface Account {
  readonly violations: string[];
  /** These four count a message once for each subscriber. */
  delivered: number;
  lostInFlight: number;
  lostUnreplicated: number;
  repeated: number;
}

/** How far behind a replica that is in step may be. */
const LAG_MILLIS = 250;

export function check(history: History): Account {
  const account: Account = { violations: [], delivered: 0, lostInFlight: 0, lostUnreplicated: 0, repeated: 0 };
  const outcomes = new Map(history.publishers.flat().map(({ body, outcome }) => [body, outcome]));
  const during = (time: number): Episode | undefined =>
    history.episodes.findLast(({ start, end }) => start <= time && time <= end);
  const mayBeUndone = (time: number): boolean =>
    !!(during(time)?.unreplicated || during(time + LAG_MILLIS)?.unreplicated);

  for (const { name, received, receivedAt, breaks } of history.receivers) {
    const report = (problem: string, time: number): void =>
      void account.violations.push(`${name} ${problem}, during: ${during(time)?.fault ?? 'no fault'}`);

    /** Where each message came first, and when it came last. */
    const arrivals = new Map<string, { index: number; at: number }>();
    received.forEach((body, index) => {
      const [earlier, at] = [arrivals.get(body), receivedAt[index]];
      if ((outcomes.get(body) ?? 'refused') === 'refused') report(`got ${body}, which was not published`, at);
      if (earlier && mayBeUndone(earlier.at)) account.repeated++;
      else if (earlier) report(`got ${body} twice`, at);
      arrivals.set(body, { index: earlier?.index ?? index, at });
    });

    for (const sent of history.publishers) {
      let previous = -1;
      let missing: Sent[] = [];
      const explainMissing = (next: number): void => {
        const inGap = breaks.filter(({ at, after }) => previous < after && after <= next && during(at)?.inFlight);
        for (const { body, sentAt, answeredAt } of missing) {
          if (!history.waitsForReplicas && mayBeUndone(answeredAt)) account.lostUnreplicated++;
          else if (inGap.some(({ at }) => sentAt <= at)) account.lostInFlight++;
          else report(`never got ${body}`, answeredAt);
        }
        missing = [];
      };
      for (const message of sent.filter(({ outcome }) => outcome === 'acknowledged')) {
        const arrival = arrivals.get(message.body);
        if (!arrival) {
          missing.push(message);
          continue;
        }
        if (arrival.index < previous) report(`got ${message.body} out of order`, arrival.at);
        explainMissing(arrival.index);
        previous = arrival.index;
        account.delivered++;
      }
      explainMissing(received.length);
    }
  }
  return account;
}

// What a movie does that Ruffle 0.6.0 cannot, and no server can make up for.
import type { Movie } from '../model/movie.js';

const NOT_SENT = /^(ByteArray|Vector|Dictionary)$/;
const MOST_NAMED = 3;
const OTHER_CLIENTS = 'Flash Player, AIR or a Royale build';

function some(names: readonly string[]): string {
  const more = names.length - MOST_NAMED;
  return names.slice(0, MOST_NAMED).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** A sentence or two for each, the gravest first. */
export function ruffleLimits({ desktop, sparkInputsIn, channels, classes }: Movie): string[] {
  const rtmp = channels.filter(({ protocol }) => protocol === 'rtmp').map(({ id, url }) => id ?? url);
  const external = classes.filter((it) => it.externalizable).map(({ alias }) => alias);
  const notSent = classes.flatMap(({ alias, members }) =>
    members.filter(({ type }) => NOT_SENT.test(type)).map(({ name, type }) => `${alias}.${name} (${type})`),
  );
  const onlyStreams = channels.length > 0 && channels.every(({ streams }) => streams);
  const limits = [
    desktop && 'This is an AIR application, which Ruffle cannot play in a browser. Keep running it in AIR.',
    sparkInputsIn.length > 0 &&
      `Spark text inputs take no typing in Ruffle 0.6.0, and this movie has them in ${some(sparkInputsIn)}. ` +
        `No server can mend that: those screens need ${OTHER_CLIENTS}.`,
    onlyStreams && `Ruffle cannot read a streaming channel, and this movie has no other. It needs ${OTHER_CLIENTS}.`,
    rtmp.length > 0 && `Ruffle has no RTMP, so the movie must fall back from ${some(rtmp)} to an HTTP channel.`,
    external.length > 0 && `Ruffle drops a reply that holds an externalizable class, such as ${some(external)}.`,
    notSent.length > 0 && `Ruffle cannot send ${some(notSent)}. A call fails if such a member is not null.`,
  ];
  return limits.filter((limit) => limit !== false);
}

// Keeps a pattern that admits any host from being a way into the server's own network.
import { lookup } from 'node:dns';
import { BlockList, type LookupFunction, isIP } from 'node:net';
import type { MessageException } from 'flexwire';
import { quote, requestFailed } from './faults.js';

const NOT_PUBLIC = new BlockList();
for (const range of [
  ...['0.0.0.0/8', '10.0.0.0/8', '100.64.0.0/10', '127.0.0.0/8', '169.254.0.0/16', '172.16.0.0/12'],
  ...['192.0.0.0/24', '192.168.0.0/16', '198.18.0.0/15', '224.0.0.0/3'],
  ...['::/96', '64:ff9b:1::/48', 'fc00::/7', 'fe80::/9', 'ff00::/8'],
]) {
  const [network, bits] = range.split('/');
  NOT_PUBLIC.addSubnet(network, Number(bits), isIP(network) === 6 ? 'ipv6' : 'ipv4');
}

/** Judges what needs no look-up: an address, or a name for this machine. */
export function isPrivateHost(hostname: string): boolean {
  const host = hostname.replace(/^\[|\]$/g, '');
  const family = isIP(host);
  return family ? NOT_PUBLIC.check(host, family === 6 ? 'ipv6' : 'ipv4') : /(^|\.)localhost\.?$/.test(host);
}

/** Judges the very addresses that the socket will use, so a name cannot change its answer in between. */
export const lookUpPublic: LookupFunction = (hostname, options, callback) => {
  lookup(hostname, options, (error, found, family) => {
    if (error) return callback(error, found, family);
    const addresses = typeof found === 'string' ? [found] : found.map(({ address }) => address);
    callback(addresses.some(isPrivateHost) ? privateHost(hostname) : null, found, family);
  });
};

export function privateHost(hostname: string): MessageException {
  return requestFailed(
    `${quote(hostname)} is not a public host, so "*" does not admit it. Name it in the destination's URLs.`,
  );
}

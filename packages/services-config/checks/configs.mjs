// Compares the built reader with a folder of configuration sets and the index.json that says what each holds.
import { deepStrictEqual } from 'node:assert';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { readServicesConfig } from 'flexwire/services-config';

const directory = process.argv[2];
if (!directory || !existsSync(path.join(directory, 'index.json'))) {
  console.error('usage: node configs.mjs DIR, where DIR holds an index.json');
  process.exit(2);
}

function summary({ defaultChannels, channels, services, destinations }) {
  return {
    defaultChannels,
    channels: channels.map(({ id, channelClass, endpointClass, url, path }) => ({
      id,
      channelClass,
      endpointClass,
      url,
      path,
    })),
    services: services.map((service) => ({
      id: service.id,
      class: service.class,
      defaultChannels: service.defaultChannels,
      destinations: destinations.filter((destination) => destination.service === service.id).map(({ id }) => id),
    })),
  };
}

const { sets } = JSON.parse(readFileSync(path.join(directory, 'index.json'), 'utf8'));
let failed = 0;
for (const { name, files, expected } of sets) {
  try {
    const root = path.join(directory, name);
    const config = readServicesConfig(path.join(root, 'services-config.xml'));
    deepStrictEqual(summary(config), expected);
    deepStrictEqual(config.files.map((file) => path.relative(root, file)).sort(), files.toSorted());
    // These files ran in production, so a setting that is unknown or closes something has been misread.
    deepStrictEqual(
      config.warnings.filter(({ code }) => code === 'unknown' || code === 'closed'),
      [],
    );
    console.log(`ok    ${name}`);
  } catch (error) {
    failed++;
    console.log(`FAIL  ${name}\n${error.message}`);
  }
}
console.log(`${sets.length - failed} passed, ${failed} failed`);
process.exitCode = failed || !sets.length ? 1 : 0;

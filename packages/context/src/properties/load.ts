// Reads a context's sources, finds its profiles, and keeps the documents that hold under them.
import { existsSync } from 'node:fs';
import type { Warn } from '../mistakes.js';
import { Profiles } from '../profiles.js';
import { toArray } from '../reflection.js';
import { Key } from './key.js';
import type { Document, Entry, Environment } from './layers.js';
import { Properties } from './properties.js';
import { loadSource, type PropertySource } from './sources.js';

/** The part of a context's options that says what its properties and profiles are. */
interface PropertyOptions {
  readonly properties?: PropertySource | readonly PropertySource[];
  readonly environment?: Environment;
  readonly profiles?: string | readonly string[];
}

export interface Settings {
  readonly properties: Properties;
  readonly profiles: Profiles;
}

const ACTIVATE = new Key('spring.config.activate');
const ON_PROFILE = new Key('spring.config.activate.on-profile');
/** What Spring Boot called it before 2.4. */
const OLD_ON_PROFILE = new Key('spring.profiles');
const ACTIVE_PROFILES = ['flexwire.profiles', 'spring.profiles.active'].map((text) => new Key(text));

const NOT_HONOURED = Object.entries({
  'spring.config.import': 'Add that file to the option "properties".',
  'spring.profiles.include': 'List those profiles with the active ones.',
  'spring.profiles.group': "List the group's profiles with the active ones.",
  'spring.profiles.default': 'Write flexwire.profiles=name, which FLEXWIRE_PROFILES overrides.',
}).map(([text, remedy]) => ({ key: new Key(text), remedy }));

export function loadSettings(options: PropertyOptions, parent: Settings | undefined, warn: Warn): Settings {
  const documents = toArray(options.properties).flatMap((source) => loadSource(source, warn));
  const propertiesOf = (chosen: Document[]): Properties =>
    new Properties(parent?.properties, chosen, options.environment, warn);

  const unconditional = propertiesOf(documents.filter((document) => conditionsOf(document).length === 0));
  const named =
    options.profiles ?? (parent ? [] : unconditional.resolve('${flexwire.profiles:${spring.profiles.active:}}'));
  const profiles = new Profiles([...(parent?.profiles.active ?? []), ...toArray(named)], warn);

  const active = documents.filter((document) => holds(document, unconditional, profiles));
  for (const document of active) warnOfSpringFeatures(document, documents, profiles, warn);
  return { properties: propertiesOf(active), profiles };
}

function conditionsOf({ entries, file }: Document): Entry[] {
  if (!file) return [];
  const isOldForm = (key: Key): boolean => file.line > 1 && key.relaxed === OLD_ON_PROFILE.relaxed;
  return entries.filter(({ key }) => ACTIVATE.restOf(key) || isOldForm(key));
}

function holds(document: Document, properties: Properties, profiles: Profiles): boolean {
  const conditions = conditionsOf(document);
  if (conditions.length === 0) return true;
  const place = `The document at line ${document.file!.line} of ${document.file!.path}`;
  const unknown = conditions.find(({ key }) => ACTIVATE.restOf(key) && !ON_PROFILE.restOf(key));
  if (unknown) {
    properties.warn(`${place} is left out, because ${unknown.key.text} is not understood. Use ${ON_PROFILE.text}.`);
    return false;
  }
  for (const key of ACTIVE_PROFILES.filter((each) => document.find(each))) {
    properties.warn(`${place} depends on a profile, so its ${key.text} is ignored. Move that to the first document.`);
  }
  const expressions = conditions.flatMap(({ value }) => toArray(value)).map((text) => properties.resolve(String(text)));
  return profiles.accept(expressions, place);
}

function warnOfSpringFeatures({ entries, file }: Document, all: Document[], { active }: Profiles, warn: Warn): void {
  if (!file) return;
  for (const { key, remedy } of NOT_HONOURED) {
    if (entries.some((entry) => key.restOf(entry.key))) warn(`${key.text} in ${file.path} is ignored. ${remedy}`);
  }
  if (!file.path.endsWith('.properties')) return;
  for (const profile of active.length > 0 ? active : ['default']) {
    const path = `${file.path.slice(0, -'.properties'.length)}-${profile}.properties`;
    if (!existsSync(path) || all.some((other) => other.file?.path === path)) continue;
    warn(`${path} is not read, although its profile is active. Add it to the option "properties".`);
  }
}

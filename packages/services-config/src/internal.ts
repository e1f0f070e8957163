// What the reader of whole projects shares with this package. It is `#services-config`, which no user can import.
export type { ConstraintConfig, JmsConfig, MessagingConfig, RemotingConfig } from './model.js';
export type { ConfigFiles } from './read/config-files.js';
export { readConfigFrom } from './read/read-services-config.js';
export { MINUTE, defined } from './support.js';
export { decodeWindows1252, decodeXml } from './xml/decode.js';
export { type XmlElement, parseXml } from './xml/parse.js';

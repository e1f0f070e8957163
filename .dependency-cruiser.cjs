// Imports point one way. docs/architecture.md draws the same table.
const PUBLIC_API = ['flexwire', 'amf3-codec'];
const MAY_IMPORT = {
  'amf3-codec': [],
  context: [],
  'message-broker': ['amf3-codec', 'context'],
  express: ['amf3-codec', 'context', 'message-broker'],
  flexwire: ['amf3-codec', 'context', 'message-broker', 'express'],
  client: ['amf3-codec'],
  forward: [...PUBLIC_API, 'client'],
  proxy: PUBLIC_API,
  jms: PUBLIC_API,
  redis: PUBLIC_API,
  'services-config': PUBLIC_API,
  console: PUBLIC_API,
  ruffle: PUBLIC_API,
  cli: [...PUBLIC_API, 'client', 'forward', 'services-config', 'ruffle'],
  conformance: [...PUBLIC_API, 'client', 'redis', 'services-config'],
};
const CORE = '(amf3-codec|context|message-broker|express|flexwire)';

module.exports = {
  forbidden: [
    ...Object.entries(MAY_IMPORT).map(([name, allowed]) => ({
      name: `direction-${name}`,
      from: { path: `^packages/${name}/src/` },
      to: { path: '^packages/', pathNot: `^packages/(${[name, ...allowed].join('|')})/` },
    })),
    {
      name: 'through-entry-points',
      from: { path: '^packages/([^/]+)/src/' },
      to: { path: '^packages/', pathNot: ['^packages/$1/', '/dist/(index|internal)\\.(js|d\\.ts)$'] },
    },
    {
      name: 'public-api-only',
      from: { path: '^(packages|samples)/', pathNot: `^packages/${CORE}/` },
      to: { path: '^packages/(context|message-broker|express)/|/dist/internal\\.' },
    },
    {
      name: 'broker-knows-no-http',
      from: { path: '^packages/(amf3-codec|context|message-broker)/src/' },
      to: { path: '^(node:)?https?$|node_modules/(@types/)?express/' },
    },
    { name: 'no-cycles', from: {}, to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } } },
    { name: 'resolvable', from: {}, to: { couldNotResolve: true } },
  ].map((rule) => ({ severity: 'error', ...rule })),
  options: {
    tsPreCompilationDeps: true,
    doNotFollow: { path: 'node_modules|/dist/' },
    exclude: { path: '/test/' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['require', 'import', 'node', 'default'] },
  },
};

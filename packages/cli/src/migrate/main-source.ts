export const MAIN = `import { start } from './application.js';

async function main(): Promise<void> {
  const { PORT, HOST, OLD_SERVER } = process.env;
  const application = await start(Number(PORT || 8400), HOST || undefined, OLD_SERVER || undefined);
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void application.close());
  console.log(\`listening on \${application.url}\`);
  for (const { id, path } of application.broker.describe().channels) console.log(\`  \${id} at /\${path}\`);
}

main().catch((error: unknown) => {
  console.error(error);
  process.exit(1);
});
`;

/** The end of `start`, which gives `main` and the tests what they need. */
export const RUNNING_APPLICATION = `  return {
    url: \`http://\${host.includes(':') ? \`[\${host}]\` : host}:\${(server.address() as AddressInfo).port}\`,
    broker,
    async close() {
      server.close();
      await context.close(); // Waits for the calls in flight.
      server.closeAllConnections();
    },
  };
`;
